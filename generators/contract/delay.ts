/** A model's pipeline of numbers, as a ring. An array's `shift` would take much of a replay's time. */
export class Delay {
  private readonly values: Float64Array;
  private position = 0;

  /** It starts with 0 in each of its `length` stages. */
  constructor(length: number) {
    this.values = new Float64Array(length);
  }

  /** Takes a value in, and returns the one that went in `length` calls before. */
  pass(value: number): number {
    const { values, position } = this;
    if (values.length === 0) return value;
    const oldest = values[position];
    values[position] = value;
    this.position = position + 1 === values.length ? 0 : position + 1;
    return oldest;
  }
}
