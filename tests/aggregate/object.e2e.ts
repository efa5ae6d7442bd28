// Only Deno runs these, for its node:sqlite. tests/servers/aggregator.servers.ts has the real thing.
import assert from "node:assert/strict";
import { test } from "node:test";
import { influxV1, lindb, otlp, scrapeTarget } from "../../mod.ts";
import { aggregator } from "../../src/aggregate/mod.ts";
import { aggregatorObject } from "../../src/cloudflare.ts";
import { range, refused, reply, reset } from "../support/rig.ts";
import { fakePrometheus, metricsOf, pushers, readOtlp } from "../totals/support.ts";
import { fakeNamespace } from "./object_rig.ts";
import { lostReply, metricsTest, MINUTE, samplesOf } from "./support.ts";

const HOUR = 60 * MINUTE;

/** Numbers from 0 to 1, the same at each run. */
const seeded = (seed) => () => (seed = seed * 48_271 % 2_147_483_647) / 2_147_483_647;

/** A test for an object that stays in memory, and one for an object that never does. */
function objectTest(name, body) {
  for (const hibernates of [false, true]) {
    metricsTest(`${hibernates ? "hibernating" : "awake"}: ${name}`, (rig) => {
      const namespace = fakeNamespace({ hibernates });
      const net = namespace.network();
      const server = fakePrometheus();
      const push = (make = pushers.otlp, own, options) =>
        namespace.deploy((guard) => make(server, { fetch: guard(server.fetch), ...own }), options);
      /** One short-lived sender. */
      function send(record, shards) {
        const sender = rig.metrics(net.destination(shards), {
          retry: { maxRetries: 100, interval: 100, maxDelay: 1000 },
          closeTimeout: 5 * MINUTE,
        });
        record(sender);
        return sender.close();
      }
      const order = (count = 1, tags) =>
        send((sender) => sender.counter("orders").add(count, tags));
      return body({ ...rig, namespace, net, server, push, send, order });
    });
  }
}

for (const [protocol, pusher] of Object.entries(pushers)) {
  objectTest(`by ${protocol}, a series has one zero and then a steady beat`, async (rig) => {
    rig.push(pusher);
    await rig.order(2);
    await rig.clock.advance(35_000);
    await rig.order(3);
    await rig.order(1, { shop: "new" });
    await rig.clock.advance(30_000);
    const start = Date.now() - 65_000;
    const samples = rig.server.find("orders").map(({ samples }) =>
      samples.map(({ time, value }) => [Math.round((time - start) / 1000), value])
    );
    assert.deepEqual(samples, [
      [[0, 0], [15, 2], [30, 2], [45, 5], [60, 5]],
      [[30, 0], [45, 1], [60, 1]],
    ]);
    assert.equal(rig.server.find("orders")[0].labels.instance, "object-0");
    assert.deepEqual(rig.namespace.errors, []);
  });

  objectTest(`by ${protocol}, zeros go back to the first export, and no further`, async (rig) => {
    rig.push(pusher, { backfill: HOUR });
    await rig.order(2);
    await rig.clock.advance(2 * MINUTE + 5000);
    await rig.order(1, { shop: "new" });
    await rig.clock.advance(15_000);
    assert.deepEqual(rig.server.values("orders", { shop: "new" }), [[...Array(7).fill(0), 1]]);
    assert.deepEqual(rig.namespace.errors, []);
  });

  objectTest(
    `by ${protocol}, resets and faults at any step lose and repeat nothing`,
    async (rig) => {
      const random = seeded(23);
      const faulty = (work) => random() > 0.3 ? work() : random() > 0.5 ? reset() : lostReply(work);
      rig.push(pusher).resets = () => random() < 0.1;
      rig.net.usual = rig.server.usual = faulty;
      const closes = [];
      for (const n of range(0, 100)) {
        closes.push(rig.send((sender) => {
          sender.counter("orders").add(1, { shop: n >> 2 });
          sender.histogram("wait").observe(0.1);
        }, n < 50 ? 2 : 3));
        await rig.clock.advance(random() * 20_000 | 0);
        await rig.net.sent[Math.floor(random() * rig.net.sent.length)]().catch(() => {});
      }
      await rig.clock.advance(15 * MINUTE);
      await Promise.all(closes);
      assert.equal(rig.server.total("orders"), 100);
      assert.equal(rig.server.total("wait_count"), 100);
      assert.equal(rig.server.find("wait_count").length, 3);
    },
  );
}

objectTest("it stops after a silence, and states the old total before it moves", async (rig) => {
  rig.push();
  await rig.order(5);
  await rig.clock.advance(11 * MINUTE);
  assert.equal(rig.namespace.object().alarmAt, null);
  await rig.clock.advance(2 * HOUR);
  const resumedAt = Date.now();
  await rig.order(1);
  await rig.clock.advance(30_000);
  const [{ samples }] = rig.server.find("orders");
  const since = samples.filter(({ time }) => time > resumedAt - HOUR);
  assert.deepEqual(since.map(({ time, value }) => [time - resumedAt, value]), [
    ...range(0, 21).map((n) => [(n - 20) * 15_000, 5]),
    [15_000, 6],
    [30_000, 6],
  ]);
});

objectTest("only the totals that move are given the beats of a silence", async (rig) => {
  rig.push();
  for (const shop of ["idle", "busy"]) await rig.order(5, { shop });
  await rig.clock.advance(2 * HOUR);
  const count = (shop) => rig.server.values("orders", { shop })[0].length;
  const before = count("idle");
  await rig.order(1, { shop: "busy" });
  await rig.clock.advance(15_000);
  assert.deepEqual([count("idle") - before, count("busy") - before], [2, 22]);
});

objectTest("it keeps trying while its destination is down", async (rig) => {
  rig.push();
  rig.server.usual = reply(503);
  await rig.order(5);
  await rig.clock.advance(30 * MINUTE);
  assert.match(rig.namespace.errors[0].message, /answered 503/);
  rig.server.usual = (store) => store();
  await rig.clock.advance(MINUTE);
  assert.equal(rig.server.total("orders"), 5);
  assert.equal(rig.namespace.object().alarmAt, null);
});

objectTest(
  "a request writes one row, however many series it holds, and a repeat none",
  async (rig) => {
    const object = rig.push().object();
    await rig.send((sender) =>
      range(0, 1500).forEach((id) => sender.counter("orders").add(1, { id }))
    );
    assert.equal(object.rowsWritten(), 1);
    await rig.net.sent[0]();
    assert.equal(object.rowsWritten(), 1);
    await rig.clock.advance(16_000);
    assert.equal(object.rowsWritten(), 3);
    assert.equal(rig.server.total("orders"), 1500);
  },
);

objectTest("a snapshot may take several rows", async (rig) => {
  rig.push();
  for (const n of range(0, 3)) {
    await rig.send((sender) => {
      for (const id of range(0, 200)) {
        sender.counter("orders").add(1, { id: `${n} ${id} ${"é".repeat(1500)}` });
      }
    });
    await rig.clock.advance(15_000);
  }
  await rig.clock.advance(16_000);
  assert.equal(rig.server.find("orders").length, 600);
  assert.equal(rig.server.total("orders"), 600);
});

objectTest("past its room for series, it refuses new ones and counts the others", async (rig) => {
  rig.push();
  await rig.order(1);
  // Each takes the room of 251.
  const bounds = range(0, 8000);
  const flood = assert.rejects(
    rig.send((sender) =>
      range(0, 130).forEach((id) => sender.histogram("wide", { id }, bounds).observe(1))
    ),
    /wide.*the room for 30000 series is taken/,
  );
  await rig.clock.advance(1000);
  await flood;
  await rig.order(1);
  await rig.clock.advance(20_000);
  assert.equal(rig.server.find("wide_count").length, 120);
  assert.equal(rig.server.total("orders"), 2);
});

objectTest("a dead sender's level and tracked gauge end, and a gauge stays", async (rig) => {
  rig.push();
  const doomed = rig.namespace.network();
  const [first, second] = [rig.net, doomed].map((net) => rig.metrics(net.destination()));
  first.upDownCounter("jobs").add(1);
  second.upDownCounter("jobs").add(10);
  second.gauge("memory").track(() => 64);
  second.gauge("price").set(7);
  const shown = () => ["jobs", "memory", "price"].map((name) => rig.server.instant(name));
  await rig.clock.advance(2 * MINUTE);
  assert.deepEqual(shown(), [11, 64, 7]);
  doomed.usual = refused;
  await rig.clock.advance(MINUTE);
  assert.deepEqual(shown(), [1, undefined, 7]);
  await first.close();
  await rig.clock.advance(16_000);
  assert.deepEqual(shown(), [undefined, undefined, 7]);
});

objectTest("a repeat is refused once its sender is forgotten", async (rig) => {
  rig.push();
  for (const _ of range(0, 4)) {
    await rig.order();
    await rig.clock.advance(5 * MINUTE);
  }
  assert.equal((await rig.net.sent[0]()).status, 409);
  assert.equal((await rig.net.sent[3]()).status, 200);
  await rig.clock.advance(MINUTE);
  assert.equal(rig.server.total("orders"), 4);
});

objectTest("a series ends after a day with no value, and may start again", async (rig) => {
  rig.push();
  await rig.order(5, { version: "old" });
  await rig.clock.advance(25 * HOUR);
  await rig.order(1, { version: "new" });
  await rig.clock.advance(MINUTE);
  assert.equal(rig.server.instant("orders"), 1);
  await rig.order(2, { version: "old" });
  await rig.clock.advance(MINUTE);
  assert.deepEqual(rig.server.steps("orders", { version: "old" }), [[0, 5, 0, 2]]);
});

objectTest("a lower cap, or an id of the user's own, makes no false rise", async (rig) => {
  rig.push(pushers.remoteWrite, { instance: "edge" });
  for (const shop of ["a", "b", "c"]) await rig.order(1, { shop });
  await rig.clock.advance(MINUTE);
  rig.push(pushers.remoteWrite, { instance: "edge" }, { maxSeries: 1 });
  await rig.order(1, { shop: "c" });
  await rig.clock.advance(MINUTE);
  assert.deepEqual(rig.server.steps("orders", { instance: "edge-object-0" }), [[0, 1], [0, 1], [
    0,
    1,
    2,
  ]]);
});

objectTest("it can be scraped", async (rig) => {
  const object = rig.namespace.deploy(() => scrapeTarget()).object();
  await rig.order(2);
  await rig.clock.advance(20_000);
  await rig.order(3);
  assert.deepEqual(await samplesOf(object.fetch), ["orders_total 5"]);
  object.reset();
  assert.deepEqual(await samplesOf(object.fetch), ["orders_total 5"]);
  assert.equal((await rig.push().object().fetch(new Request("http://totals.test"))).status, 405);
});

/** The sum of the field `value`, where a point replaces one with the same tags and time. */
function sumOf(points) {
  const keyOf = ({ tags, timestamp }) => JSON.stringify(tags) + timestamp;
  const values = new Map(points.map((point) => [keyOf(point), point.fields.value]));
  return [...values.values()].reduce((sum, value) => sum + (value.value ?? value), 0);
}

objectTest("InfluxDB gets each gain under one time, through resets and faults", async (rig) => {
  const random = seeded(7);
  rig.namespace.deploy((guard) => rig.db.destination(influxV1, { fetch: guard(rig.db.fetch) }));
  rig.namespace.resets = () => random() < 0.1;
  rig.db.usual = ({ points }) =>
    random() > 0.4
      ? reply(204)()
      : random() > 0.5
      ? refused()
      : (rig.db.stored.push(...points), reset());
  const closes = [];
  for (const _ of range(0, 100)) {
    closes.push(rig.send((sender) => sender.counter("orders").add(1), 2));
    await rig.clock.advance(random() * 10_000 | 0);
  }
  await rig.clock.advance(15 * MINUTE);
  await Promise.all(closes);
  assert.equal(sumOf(rig.db.stored), 100);
  assert.deepEqual(
    new Set(rig.db.stored.map(({ tags }) => tags.shard)),
    new Set(["object-0", "object-1"]),
  );
});

objectTest("LinDB gets what waited through an outage, and no total from before", async (rig) => {
  rig.push();
  await rig.order(100);
  await rig.clock.advance(20_000);
  rig.namespace.deploy(() => rig.db.destination(lindb));
  rig.db.usual = refused;
  for (const _ of range(0, 3)) {
    await rig.order(1);
    await rig.clock.advance(HOUR);
  }
  assert.ok(rig.namespace.errors.length && rig.namespace.errors.every(({ count }) => !count));
  rig.db.usual = reply(204);
  await rig.clock.advance(MINUTE);
  assert.deepEqual(rig.db.stored.map(({ fields }) => fields.value.value), [1, 2]);
});

objectTest("a page that is refused is reported, and holds up no other", async (rig) => {
  rig.namespace.deploy(() => rig.db.destination());
  rig.db.script.push(reply(401), reply(400));
  await rig.order(1);
  await rig.clock.advance(35_000);
  await rig.order(2);
  await rig.clock.advance(MINUTE);
  assert.deepEqual(rig.namespace.errors.map(({ status, count }) => [status, count]), [[401, 0], [
    400,
    1,
  ]]);
  assert.equal(sumOf(rig.db.stored), 2);
});

objectTest("delta OTLP gets each gain once", async (rig) => {
  const metrics = [];
  const fetch = (_, { body }) => (metrics.push(...metricsOf(readOtlp(body))), new Response());
  rig.namespace.deploy(() =>
    otlp({ url: "http://otlp.test", temporality: "delta", gzip: false, fetch })
  );
  for (const count of [2, 3]) {
    await rig.order(count);
    await rig.clock.advance(MINUTE);
  }
  assert.deepEqual(metrics.map(({ data }) => data.value.dataPoints[0].value.value), [2, 3]);
});

objectTest("a destination that is none is named to the sender", async (rig) => {
  rig.namespace.deploy(() => aggregator({ url: "http://totals.test" }));
  const sender = rig.metrics(rig.net.destination(), { retry: { maxRetries: 0 } });
  sender.counter("orders").add(1);
  await assert.rejects(sender.flush(), /"destination" must be what otlp\(\)/);
});

test("bad options are named", () => {
  assert.throws(() => aggregatorObject(scrapeTarget()), /"destination" must be a function of env/);
  assert.throws(() => aggregatorObject(scrapeTarget, { flushInterval: 0 }), /"flushInterval"/);
  assert.throws(() => aggregatorObject(scrapeTarget, { shards: 2 }), /no option "shards"/);
});
