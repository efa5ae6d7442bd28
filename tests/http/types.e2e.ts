import assert from "node:assert/strict";
import { test } from "node:test";
import { run, runtimes } from "../support/runtimes.ts";

test("real loggers, servers and schemas fit the public types", async () => {
  const { code, stderr } = await run([runtimes.deno[0], "check", "tests/http/fixtures/types.ts"]);
  assert.equal(code, 0, stderr);
});
