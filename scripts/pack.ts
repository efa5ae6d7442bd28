// Builds the npm tarball, in the root of the checkout. It needs only Deno.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { manifest } from "./manifest.ts";

const root = fileURLToPath(new URL("../", import.meta.url));
const stage = mkdtempSync(join(tmpdir(), "tallywire-pack-"));
const run = (cwd: string, program: string, ...args: string[]) =>
  execFileSync(program, args, { cwd, stdio: "inherit" });

try {
  // The tarball is already built, and npm warns about any package that has a `prepare` script.
  const { "//": _note, scripts: _scripts, ...published } = manifest();
  writeFileSync(join(stage, "package.json"), `${JSON.stringify(published, null, 2)}\n`);

  const sources = published.files.filter((path) => path !== "dist");
  for (const path of [...sources, "README.md", "LICENSE", "scripts/tsconfig.jsonc"]) {
    cpSync(join(root, path), join(stage, path), { recursive: true });
  }

  const tsconfig = join(stage, "scripts/tsconfig.jsonc");
  run(root, Deno.execPath(), "run", "-A", "typescript/tsc", "-p", tsconfig);
  run(stage, join(root, "node_modules/.bin/bun"), "pm", "pack", "--quiet", "--destination", root);
} finally {
  rmSync(stage, { recursive: true });
}
