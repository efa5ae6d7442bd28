#!/usr/bin/env node
// The npm package's command. It imports the package by name, to share one copy with the app that
// `tallywire run` loads: Bun resolves that name to the source, and the others to dist/.
import process from "node:process";
import { main } from "@tallywire/tallywire/cli";

process.exit(await main(process.argv.slice(2)));
