import { readFileSync } from "node:fs";
import { root } from "../support/runtimes.ts";

const { name, exports } = JSON.parse(readFileSync(`${root}deno.json`, "utf8"));

/** Points esbuild at the source for the package's own name, which would otherwise mean dist/. */
export const alias = Object.fromEntries(
  Object.entries(exports).map(([path, file]) => [name + path.slice(1), root + file]),
);
