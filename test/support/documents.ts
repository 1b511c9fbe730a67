/** Runs the commands that the README and the tutorials give. */

import { execa } from "execa";

/** The fenced blocks of a Markdown text, each with the `title="..."` after its language, if any. */
export function fencedBlocks(markdown) {
  const found = markdown.matchAll(/^```(\w*)(?: title="(.*?)")?\n(.*?)\n```/gms);
  return [...found].map(([, language, title, text]) => ({ language, title, text }));
}

export function commandsIn({ text }) {
  return text.split("\n").map((line) => line.replace(/\s+#.*/, ""));
}

/** The standard output of a command that is run as from a user's shell, with npm offline. */
export async function typeCommand(command, cwd) {
  const own = Object.entries(process.env).filter(([name]) => !/^(npm_|VITEST)/i.test(name));
  const env = { ...Object.fromEntries(own), NO_COLOR: "1", npm_config_offline: "true" };
  const options = { cwd, env, extendEnv: false, shell: true, stdin: "ignore" };
  return (await execa(command, options)).stdout;
}
