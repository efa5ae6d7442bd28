// On Node this example needs the built package, so tests/package runs it there.
import assert from "node:assert/strict";
import { readdirSync, statSync } from "node:fs";
import { test } from "node:test";
import { root, run, runtimes } from "../support/runtimes.ts";
import { withReceiver } from "./receiver.ts";

const folder = `${root}proto/lindb`;
const commands = {
  Deno: [runtimes.deno[0], "run", "--allow-net", "--allow-env", "--allow-read"],
  Bun: runtimes.bun,
};

for (const [runtime, command] of Object.entries(commands)) {
  const script = (env) => run([...command, "examples/script/main.js", folder], { env });

  test(`the script example writes each file's size on ${runtime}`, async () => {
    await withReceiver(async ({ points, env }) => {
      const { code, stderr } = await script(env);
      assert.equal(code, 0, stderr);
      const named = (name) => points.filter((point) => point.name === name);
      const files = readdirSync(folder).sort();
      assert.deepEqual(
        named("file").map(({ tags, fields }) => [tags.file, fields.bytes.value]).sort(),
        files.map((file) => [file, statSync(`${folder}/${file}`).size]),
      );
      const counted = named("files_scanned").reduce((n, { fields }) => n + fields.value.value, 0);
      assert.equal(counted, files.length);
      assert.ok(named("scan")[0].fields.duration.value > 0);
    });
  });

  test(`the script example fails on ${runtime} when its points are lost`, async () => {
    await withReceiver(async ({ url, env }) => {
      const { code, stderr } = await script({ ...env, LINDB_URL: `${url}/wrong` });
      assert.match(stderr, /404/);
      assert.equal(code, 1);
    });
  });
}
