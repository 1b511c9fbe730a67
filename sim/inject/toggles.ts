/** What the fault-free run does to one register, latch or memory, whichever engine ran it. */

export interface Changes {
  /** The bits that both rose and fell, that only rose, and that only fell. */
  readonly toggled: number;
  readonly onlyRose: number;
  readonly onlyFell: number;
  /** The words in which any bit changed. */
  readonly changedWords: number;
  /** The positions in a word at which a bit of any word changed. */
  readonly changedPositions: bigint;
}
