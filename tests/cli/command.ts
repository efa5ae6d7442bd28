import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { after } from "node:test";
import { root, run, runtimes } from "../support/runtimes.ts";

export const CLI = `${root}src/cli/mod.ts`;

/** The folder that commands run in. */
export const scratch = mkdtempSync(`${tmpdir()}/tallywire-cli-`);
after(() => rmSync(scratch, { recursive: true }));

/** Saves a file there, and returns its name. */
export function file(name, content) {
  writeFileSync(`${scratch}/${name}`, content);
  return name;
}

/** Runs `tallywire` to its end. `args` is a list, or words with spaces between them. */
export function tallywire(args, { runtime = runtimes.deno, ...options } = {}) {
  const list = typeof args === "string" ? args.split(" ") : args;
  return run([...runtime, CLI, ...list], { cwd: scratch, ...options });
}
