import assert from "node:assert/strict";
import { RetryError, send, WriteError } from "../../mod.ts";
import { settle } from "../support/clock.ts";
import {
  point,
  points,
  range,
  reply,
  serials,
  silence,
  watch,
  writerTest,
} from "../support/rig.ts";

writerTest("send resolves on acknowledgement and leaves nothing running", async ({ clock, db }) => {
  await send(db.destination(), points(6000), { tags: { a: "b" } });
  await send(db.destination(), []);
  assert.deepEqual([serials(db.stored), db.stored[0].tags], [range(0, 6000), { a: "b" }]);
  assert.deepEqual([db.requests.length, clock.timers.size], [2, 0]);
});

writerTest("one invalid point rejects before anything is sent", async ({ clock, db }) => {
  await assert.rejects(send(db.destination(), [...points(6000), point(NaN)]), {
    name: "InvalidPointError",
  });
  await clock.advance(5000);
  await assert.rejects(send(db.destination(), new ReadableStream()), /a stream needs writeAll/);
  assert.equal(db.requests.length, 0);
});

writerTest(
  "send retries only when asked, and its error holds every point not written",
  async ({ clock, db }) => {
    db.usual = reply(503, "busy");
    const plain = await send(db.destination(), points(6000)).catch((error) => error);
    assert.deepEqual([plain.name, plain.status, plain.body, plain.retryable], [
      "WriteError",
      503,
      "busy",
      true,
    ]);
    assert.deepEqual([plain.count, serials(plain.data)], [6000, range(0, 6000)]);

    const retried = watch(send(db.destination(), point(0), { retry: { maxRetries: 2 } }));
    await clock.advance(30_001);
    assert.ok(retried.error instanceof RetryError && retried.error instanceof WriteError);
    assert.deepEqual([retried.error.attempts, retried.error.cause.status], [3, 503]);
  },
);

writerTest("aborting send cancels its request", async ({ clock, db }) => {
  db.usual = silence;
  const controller = new AbortController();
  const sent = watch(send(db.destination(), point(0), { signal: controller.signal, retry: {} }));
  await settle();
  controller.abort();
  await settle();
  assert.deepEqual([sent.error.name, db.requests[0].signal.aborted, clock.timers.size], [
    "AbortError",
    true,
    0,
  ]);
});
