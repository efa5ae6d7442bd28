/**
 * The `tallywire` command: `run`, `write`, `check` and `dev`. Run this module as a program, or
 * import {@link main}.
 *
 * @module
 */
import { realpathSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { main } from "./main.ts";

export { main };

if (import.meta.main ?? isNodeEntry()) main(process.argv.slice(2)).then(process.exit);

/** Node 20 has no `import.meta.main`, and npm starts a command through a link. */
function isNodeEntry(): boolean {
  try {
    return realpathSync(process.argv[1]) === fileURLToPath(import.meta.url);
  } catch {
    return false;
  }
}
