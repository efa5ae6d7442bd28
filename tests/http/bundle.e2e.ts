import assert from "node:assert/strict";
import { test } from "node:test";
import { build, stop } from "esbuild";
import { root } from "../support/runtimes.ts";

/** The packages that have code in the bundle of a program that uses these exports. */
async function packagesOf(entry, names) {
  const { metafile } = await build({
    stdin: { contents: `export { ${names} } from "./src/http/${entry}/mod.ts";`, resolveDir: root },
    bundle: true,
    format: "esm",
    metafile: true,
    write: false,
  }).finally(stop);
  const packages = Object.entries(Object.values(metafile.outputs)[0].inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput)
    .flatMap(([path]) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
  return [...new Set(packages)].sort();
}

test("a program bundles only the formats that it imports", async () => {
  const base = ["content-type", "negotiator"];
  const withContent = (names) => packagesOf("content", `createContent, ${names}`);
  assert.deepEqual(await withContent("json"), base);
  assert.deepEqual(await withContent("msgpack"), ["@msgpack/msgpack", ...base]);
  assert.deepEqual(await withContent("protobuf"), ["@bufbuild/protobuf", ...base]);
});

test("handleErrors bundles no package", async () => {
  assert.deepEqual(await packagesOf("errors", "handleErrors, HttpError"), []);
});
