export interface VhdlUnits {
  /** The entities that a file declares, in lower case. */
  readonly entities: readonly string[];
  /** The entities and components that it instantiates, in lower case. */
  readonly instantiated: readonly string[];
}

export function unitsIn(_text: string): VhdlUnits {
  throw new Error("Not written");
}
