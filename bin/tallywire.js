#!/usr/bin/env node
// The npm package's command. It imports the package by name, to share one copy with the app that
// `tallywire run` loads: Bun resolves that name to the source, and the others to dist/.
import process from "node:process";
import { main } from "@tallywire/tallywire/cli";

const code = await main(process.argv.slice(2));
for (const stream of [process.stdout, process.stderr]) {
  if (stream.writableLength) await new Promise((resolve) => stream.write("", resolve));
}
process.exit(code);
