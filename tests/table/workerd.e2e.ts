import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { root } from "../support/runtimes.ts";
import { startWorker } from "../support/workerd.ts";

test("a Worker reads an uploaded CSV file, with no Node compatibility", async () => {
  const worker = await startWorker(`${root}tests/table/fixtures/worker.ts`);
  const csv = 'time;host;price\r\n31.07.2026 12:00;"é;€";1,5\r\n';
  try {
    for (
      const body of [Buffer.from(csv.replace("€", "\x80"), "latin1"), Buffer.from(csv, "utf16le")]
    ) {
      const response = await fetch(worker.url, { method: "POST", body });
      assert.deepEqual(await response.json(), ["m,host=é;€ price=1.5 2026-07-31T10:00:00Z"]);
    }
  } finally {
    await worker.stop();
  }
});
