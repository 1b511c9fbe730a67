import { execa } from "execa";

/** Runs a program for at most `seconds` of CPU time, so that a busy machine changes no verdict. */
export async function runLimited(
  command: readonly string[],
  cwd: string,
  seconds: number,
): Promise<{ failed: boolean; log: string }> {
  const script = `ulimit -t ${Math.ceil(seconds)} && exec "$@"`;
  const options = { cwd, reject: false, all: true, stdin: "ignore" } as const;
  const { failed, all } = await execa("sh", ["-c", script, "sh", ...command], options);
  return { failed, log: all };
}
