// The beats that a new or idle series is given. tests/servers/accuracy.servers.ts reads the rates.
import assert from "node:assert/strict";
import { test } from "node:test";
import { otlp, remoteWrite } from "../../mod.ts";
import { spoolOn } from "../../src/spool/file/file_spool.ts";
import { memoryDisk } from "../spool/memory_disk.ts";
import { START } from "../support/clock.ts";
import { range, reply } from "../support/rig.ts";
import { asVictoriaMetrics, lostReply, MINUTE, pushTest } from "./support.ts";

/** The seconds since the start at which a series was zero. */
const zerosOf = (server, name, labels) =>
  server.find(name, labels)[0].samples.filter(({ value }) => value === 0)
    .map(({ time }) => (time - START) / 1000);

/** Starts a `Metrics`, whose beats come at 16 s, 31 s and so on, and lets `minutes` pass. */
async function running({ metrics, pusher, clock }, minutes, own) {
  const made = metrics({}, pusher(own));
  made.counter("first").add(1);
  await clock.advance(minutes * MINUTE + 2000);
  return made;
}

pushTest("VictoriaMetrics gets a zero for each beat since the first use", async (rig) => {
  const { server, clock, errors } = rig;
  server.usual = asVictoriaMetrics;
  const metrics = await running(rig, 2);
  metrics.counter("errors").add(30);
  metrics.histogram("wait").observe(1);
  metrics.gauge("depth").set(5);
  await clock.advance(15_000);
  const beats = range(0, 9).map((n) => 1 + n * 15);
  assert.deepEqual([zerosOf(server, "errors"), zerosOf(server, "wait_count")], [beats, beats]);
  assert.deepEqual([zerosOf(server, "first"), server.values("depth")], [[0], [[5]]]);
  assert.deepEqual([server.total("errors"), errors], [30, []]);
});

pushTest("the zeros go back 55 minutes, and thin out with their age", async (rig) => {
  const { server, clock } = rig;
  server.usual = asVictoriaMetrics;
  (await running(rig, 120)).counter("errors").add(1);
  await clock.advance(15_000);
  const ages = zerosOf(server, "errors").map((time) => 7201 - time).reverse();
  assert.deepEqual(ages.slice(0, 21), range(0, 21).map((n) => n * 15));
  assert.ok(ages.length < 70 && ages.at(-1) > 52 * 60 && ages.at(-1) <= 55 * 60, `${ages}`);
  assert.deepEqual(ages.filter((age, i) => ages[i + 1] - age > Math.max(15, age / 15)), []);
});

pushTest("Prometheus gets five minutes of zeros, and the option decides for any", async (rig) => {
  const { server, clock } = rig;
  async function countZeros(name, own) {
    (await running(rig, 10, own)).counter(name).add(1);
    await clock.advance(15_000);
    return zerosOf(server, name).length;
  }
  assert.equal(await countZeros("prometheus"), 21);
  assert.equal(
    await countZeros("unknown", { url: "http://vendor.test" }),
    rig.protocol === "otlp" ? 1 : 21,
  );
  assert.equal(await countZeros("asked", { backfill: MINUTE }), 5);
  server.usual = asVictoriaMetrics;
  assert.equal(await countZeros("declined", { backfill: 0 }), 1);
});

pushTest("no zero goes among the old totals of a series that comes back", async (rig) => {
  const { server, clock, errors } = rig;
  server.usual = asVictoriaMetrics;
  const metrics = await running(rig, 0);
  const orders = metrics.counter("orders");
  orders.add(7);
  await clock.advance(5 * MINUTE);
  orders.remove();
  await clock.advance(MINUTE);
  orders.add(1);
  metrics.counter("errors").add(1);
  await clock.advance(15_000);
  assert.deepEqual(zerosOf(server, "orders"), [1, 316, 331, 346, 361]);
  assert.equal(zerosOf(server, "errors").length, 25);
  assert.deepEqual(errors, []);
});

pushTest("zeros that may have been stored are not sent again", async (rig) => {
  const { server, clock, errors } = rig;
  server.usual = asVictoriaMetrics;
  const metrics = await running(rig, 1);
  metrics.counter("errors").add(3);
  let refusals = 0;
  const noteRefusal = (store) => {
    const response = asVictoriaMetrics(store);
    refusals += !response.ok;
    return response;
  };
  // OTLP's first try is refused for its `target_info`, and the second has none.
  server.script.push(...rig.protocol === "otlp" ? [server.usual] : [], lostReply);
  server.usual = noteRefusal;
  await clock.advance(MINUTE);
  assert.deepEqual(zerosOf(server, "errors").slice(0, 5), [1, 16, 31, 46, 61]);
  assert.deepEqual([server.total("errors"), refusals, errors], [3, 0, []]);
});

for (const status of [400, 403, 413, 500]) {
  pushTest(`a server that answers ${status} to earlier zeros still gets the last`, async (rig) => {
    const { server, clock, errors, open } = rig;
    const writer = open({ batchSize: 2 });
    writer.counter("first").add(1);
    await clock.advance(MINUTE + 2000);
    for (const shop of range(0, 4)) writer.counter("errors", { shop }).add(3);
    const before = server.requests.length;
    server.script.push(reply(status, "one sample for each series"));
    await clock.advance(1000);
    assert.deepEqual([zerosOf(server, "errors"), server.total("errors"), errors], [[61], 12, []]);
    // One of the two for the backfill, and then two each for the zeros and the values.
    assert.equal(server.requests.length - before, 5);
  });
}

pushTest("a server that is busy is given the earlier zeros later", async (rig) => {
  const { server, clock, errors } = rig;
  (await running(rig, 10)).counter("errors").add(3);
  server.script.push(reply(503));
  await clock.advance(30_000);
  assert.deepEqual([zerosOf(server, "errors").length, server.total("errors"), errors], [21, 3, []]);
});

pushTest("a spool sends the zeros too, whatever attributes the resource has", async (rig) => {
  const { server, clock, errors, open } = rig;
  async function countZeros(name, own) {
    const disk = memoryDisk().mount();
    const spool = spoolOn(() => disk, "the spool", 2 ** 30);
    const writer = open({ spool }, own);
    writer.counter("first").add(1);
    await clock.advance(10 * MINUTE);
    writer.counter(name).add(3);
    await Promise.all([writer.close(), clock.advance(5000)]);
    assert.equal(server.total(name), 3);
    return zerosOf(server, name).length;
  }
  assert.equal(await countZeros("plain", { resource: {} }), 21);
  assert.equal(await countZeros("versioned"), 21);
  assert.deepEqual(errors, []);
});

for (const spooled of [false, true]) {
  pushTest(
    `an isolate states an idle total at the beats it missed, spool ${spooled}`,
    async (rig) => {
      const { server, clock, errors, open } = rig;
      const disk = memoryDisk().mount();
      const spool = spooled ? spoolOn(() => disk, "the spool", 2 ** 30) : undefined;
      const writer = open({ spool, waitUntil() {} }, { resource: {} });
      for (const [count, idle] of [[2, MINUTE], [3, 60 * MINUTE], [4, 5000]]) {
        writer.counter("orders").add(count);
        await clock.advance(idle);
      }
      await Promise.all([writer.close(), clock.advance(5000)]);
      const expected = [0, ...Array(5).fill(2), ...Array(22).fill(5), 9];
      assert.deepEqual([server.values("orders"), errors], [[expected], []]);
    },
  );
}

for (
  const [where, options, most] of [["a process", {}, 64], ["an isolate", { waitUntil() {} }, 8]]
) {
  pushTest(
    `${where} spends at most ${most} requests of an export on earlier zeros`,
    async (rig) => {
      const { server, clock, errors, open } = rig;
      const writer = open({ batchSize: 1, ...options });
      writer.counter("first").add(1);
      await clock.advance(MINUTE);
      for (const shop of range(0, 70)) writer.counter("errors", { shop }).add(1);
      await clock.advance(2000);
      const filled = server.values("errors").filter((values) => values.lastIndexOf(0) > 0);
      assert.deepEqual([filled.length, server.total("errors"), errors], [most, 70, []]);
    },
  );
}

test("a bad backfill is refused by name", () => {
  for (const make of [otlp, remoteWrite]) {
    assert.throws(
      () => make({ url: "http://a.test", backfill: -1 }),
      /"backfill" must be a number/,
    );
  }
});
