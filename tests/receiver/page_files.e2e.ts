import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { build, stop } from "esbuild";
import { embedPage, target } from "../../scripts/embed_page.ts";
import { PAGE_FILES } from "../../src/receiver/live/page_files.ts";
import { root, run, runtimes } from "../support/runtimes.ts";

test("the embedded page is current", () => {
  const embedded = readFileSync(target, "utf8").replaceAll("\r\n", "\n");
  assert.ok(embedded === embedPage(), "Run: deno run -A scripts/embed_page.ts");
});

test("uPlot is served with its licence", () => {
  for (const name of ["uplot.js", "uplot.css"]) {
    assert.match(PAGE_FILES[name], /^\/\*!.*Copyright.*Permission is hereby granted/s);
  }
});

test("the page's scripts agree with the types of what they are sent", async () => {
  const { code, stdout } = await run([
    ...[...runtimes.bun, "node_modules/typescript/lib/tsc.js", "src/receiver/page/main.js"],
    ...["--noEmit", "--checkJs", "--strict", "--skipLibCheck", "--allowImportingTsExtensions"],
    ...["--target", "es2022", "--module", "preserve", "--types", "uplot"],
  ]);
  assert.equal(code, 0, stdout);
});

test("a program that imports createReceiver does not bundle the page", async () => {
  const { metafile } = await build({
    entryPoints: [`${root}src/receiver/mod.ts`],
    bundle: true,
    format: "esm",
    metafile: true,
    write: false,
  }).finally(stop);
  const inputs = Object.keys(metafile.inputs);
  assert.ok(inputs.some((path) => path.endsWith("create_receiver.ts")));
  assert.deepEqual(inputs.filter((path) => /receiver\/(live|page)\/|uplot/.test(path)), []);
});
