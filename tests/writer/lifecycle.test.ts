import assert from "node:assert/strict";
import { settle } from "../support/clock.ts";
import {
  point,
  points,
  range,
  refused,
  reply,
  serials,
  silence,
  watch,
  writerTest,
} from "../support/rig.ts";

const slow = (ms) => () => new Promise((resolve) => setTimeout(() => resolve(reply(204)()), ms));

writerTest("an empty flush sends nothing", async ({ db, open }) => {
  const writer = open();
  await writer.flush();
  await writer.close();
  assert.equal(db.requests.length, 0);
});

writerTest(
  "flush waits for points in flight and for those awaiting a retry",
  async ({ clock, db, open }) => {
    const writer = open({ batchSize: 1 });
    db.script.push(slow(2000), reply(429, null, { "retry-after": "3" }));
    writer.write(points(2));
    await settle();
    const flush = watch(writer.flush());
    await clock.advance(2999);
    assert.deepEqual([flush.state, serials(db.stored)], ["pending", [0]]);
    await clock.advance(1);
    assert.deepEqual([flush.state, serials(db.stored)], ["resolved", [0, 1]]);
  },
);

writerTest("later writes neither delay a flush nor make it fail", async ({ clock, db, open }) => {
  const writer = open({ batchSize: 1 });
  db.script.push(slow(500), reply(401));
  db.usual = slow(400);
  writer.write(point(0));
  const flush = watch(writer.flush());
  for (let n = 1; n <= 5; n++) {
    writer.write(point(n));
    await clock.advance(100);
  }
  assert.equal(flush.state, "resolved");
  assert.ok(writer.stats.buffered > 0 && writer.stats.failed === 1);
});

writerTest(
  "flush rejects if a point failed, but only once all have settled",
  async ({ clock, db, errors, open }) => {
    const writer = open({ batchSize: 1 });
    db.script.push(reply(401), slow(1000));
    writer.write(points(2));
    const flush = watch(writer.flush());
    await clock.advance(999);
    assert.equal(flush.state, "pending");
    await clock.advance(1);
    assert.equal(flush.error, errors[0]);
    await writer.flush();
  },
);

writerTest("aborting a flush rejects the wait and loses nothing", async ({ clock, db, open }) => {
  const writer = open();
  const controller = new AbortController();
  db.script.push(refused);
  writer.write(point(0));
  const flush = watch(writer.flush({ signal: controller.signal }));
  await settle();
  controller.abort();
  await clock.advance(10_000);
  assert.deepEqual([flush.error.name, serials(db.stored)], ["AbortError", [0]]);
});

writerTest("the timer holds the process only while someone waits", async ({ clock, db, open }) => {
  const held = () => [...clock.timers].map((timer) => timer.held);
  const writer = open();
  db.usual = refused;
  writer.write(point(0));
  assert.deepEqual(held(), [false]);
  await clock.advance(1000);
  assert.deepEqual(held(), [false]);
  watch(writer.flush());
  await settle();
  assert.deepEqual(held(), [true]);
});

writerTest("close cuts a retry wait short", async ({ clock, db, open }) => {
  const writer = open();
  db.script.push(reply(503, null, { "retry-after": "100" }), refused);
  writer.write(point(0));
  await clock.advance(1000);
  const closed = watch(writer.close());
  await clock.advance(1000);
  assert.deepEqual([closed.state, serials(db.stored), clock.timers.size], ["resolved", [0], 0]);
});

writerTest(
  "at closeTimeout what is left is cancelled and reported, and close rejects",
  async ({ clock, db, errors, open }) => {
    const writer = open({ closeTimeout: 2000, batchSize: 2, concurrency: 1 });
    db.usual = silence;
    writer.write(points(5));
    const closed = watch(writer.close());
    const again = watch(writer.close());
    await clock.advance(1999);
    assert.deepEqual([closed.state, again.state], ["pending", "pending"]);
    await clock.advance(1);
    assert.deepEqual([closed.error, again.state], [errors[0], "resolved"]);
    assert.deepEqual([errors[0].reason, errors[0].count, serials(errors[0].data)], [
      "closed",
      5,
      range(0, 5),
    ]);
    assert.deepEqual([db.requests[0].signal.aborted, clock.timers.size], [true, 0]);
  },
);

writerTest("a write after close returns false and is reported", async ({ errors, open }) => {
  const writer = open();
  await writer.close();
  assert.equal(writer.write(point(7)), false);
  writer.counter("late").add();
  assert.deepEqual(errors.map(({ reason, count }) => [reason, count]), [["closed", 1], [
    "closed",
    1,
  ]]);
  assert.deepEqual([serials(errors[0].data), writer.stats.refused], [[7], 2]);
});

writerTest("await using and the signal option both close", async ({ db, open }) => {
  {
    await using writer = open();
    writer.write(point(0));
  }
  const controller = new AbortController();
  const writer = open({ signal: controller.signal });
  writer.write(point(1));
  controller.abort();
  await settle();
  assert.deepEqual(serials(db.stored), [0, 1]);
  assert.equal(writer.write(point(2)), false);
  assert.equal(open({ signal: controller.signal }).write(point(3)), false);
});

writerTest(
  "a clock that steps back delays no flush and repeats no timestamp",
  async ({ clock, db, open }) => {
    const writer = open();
    for (const step of [0, -500, -3_600_000, 0]) {
      writer.write(points(50));
      clock.step(step);
      await clock.advance(1000);
      assert.equal(writer.stats.buffered, 0);
    }
    assert.equal(new Set(db.stored.map(({ timestamp }) => timestamp)).size, 200);
  },
);

writerTest("writeAll waits for room instead of dropping", async ({ clock, db, errors, open }) => {
  const writer = open({ maxBufferSize: 10 });
  db.script.push(refused);
  db.usual = slow(50);
  let most = 0;
  const all = watch(writer.writeAll((function* () {
    for (const each of points(100)) {
      most = Math.max(most, writer.stats.buffered);
      yield each;
    }
  })()));
  await clock.advance(20_000);
  assert.deepEqual([all.value, errors, serials(db.stored)], [true, [], range(0, 100)]);
  assert.ok(most <= 10);
});

writerTest("writeAll never sits out flushInterval to get room", async ({ db, open }) => {
  const writer = open({ maxBufferSize: 100, triggerSize: 1 });
  writer.write(point(0));
  writer.configure({ triggerSize: 1000 });
  writer.write(points(60));
  const all = watch(writer.writeAll(points(200)));
  await settle();
  assert.deepEqual([all.state, db.stored.length], ["resolved", 261]);
});

writerTest(
  "writeAll reads a stream of bytes or text as lines, wherever its chunks end",
  async ({ db, errors, open }) => {
    const text = '\nm,t=é n=1234\nm n=5,s="a\nb\nc"\nm n=x,s="\nm n=9\n"\nbad\nm n=67';
    for (const whole of [new TextEncoder().encode(text), text]) {
      for (let size = 1; size < 20; size++) {
        const stream = new ReadableStream({
          start(controller) {
            for (let at = 0; at < whole.length; at += size) {
              controller.enqueue(whole.slice(at, at + size));
            }
            controller.close();
          },
        });
        assert.equal(await open().writeAll(stream), false);
        assert.deepEqual([serials(db.stored.splice(0)), errors.splice(0).map(({ line }) => line)], [
          [1234, 5, 67],
          [6, 9],
        ]);
      }
    }
  },
);

writerTest("writeAll rejects with what its source throws", async ({ open }) => {
  await assert.rejects(
    open().writeAll((function* () {
      yield point(0);
      throw new Error("midway");
    })()),
    { name: "Error", message: "midway" },
  );
});

writerTest(
  "writeAll rejects if an early batch failed, and stops at an abort or a close",
  async ({ db, open }) => {
    db.script.push(reply(400));
    await assert.rejects(open({ maxBufferSize: 4 }).writeAll(points(20)), { status: 400 });
    assert.equal(db.stored.length, 18);

    const controller = new AbortController();
    const aborted = open().writeAll(new ReadableStream(), { signal: controller.signal });
    controller.abort();
    await assert.rejects(aborted, { name: "AbortError" });

    const closed = open();
    await closed.close();
    await assert.rejects(closed.writeAll(points(20)), { reason: "closed" });
  },
);
