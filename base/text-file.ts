export interface TextFile {
  /** Relative, with forward slashes. */
  readonly path: string;
  readonly text: string;
}
