/** Disjoint sets. An item that was never joined is a set by itself. */
export class Partition<Item> {
  private readonly parents = new Map<Item, Item>();

  /** The representative of the item's set. */
  find(item: Item): Item {
    let root = item;
    for (let up = this.parents.get(root); up !== undefined; up = this.parents.get(root)) {
      const above = this.parents.get(up);
      if (above !== undefined) this.parents.set(root, above);
      root = above ?? up;
    }
    return root;
  }

  /** Returns whether they were in different sets. */
  join(a: Item, b: Item): boolean {
    const [first, second] = [this.find(a), this.find(b)];
    if (first !== second) this.parents.set(first, second);
    return first !== second;
  }
}
