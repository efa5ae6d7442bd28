// When live totals are sent, on a server that keeps Prometheus's rules of order.
import assert from "node:assert/strict";
import { test } from "node:test";
import { influxV1, measure, Metrics, scrapeTarget, sum, Writer } from "../../mod.ts";
import * as lean from "../../src/metrics.ts";
import { START } from "../support/clock.ts";
import { range, silence, warnings, watch } from "../support/rig.ts";
import { fakePrometheus, MINUTE, pushers, pushTest } from "./support.ts";

const samplesOf = (server, name) =>
  server.find(name)[0].samples.map(({ time, value }) => [time - START, value]);

pushTest("a Metrics exports after a second, and then at each beat", async (rig) => {
  const { server, metrics, clock, pusher } = rig;
  const made = metrics({}, pusher({ backfill: 0 }));
  await clock.advance(2000);
  made.counter("orders").add(3);
  made.gauge("version").set(7);
  await clock.advance(20_000);
  made.counter("returns").add(1);
  made.counter("orders").add(1);
  await clock.advance(30_000);
  assert.deepEqual(samplesOf(server, "orders"), [[2000, 0], [3000, 3], [18_000, 3], [33_000, 4], [
    48_000,
    4,
  ]]);
  assert.deepEqual(samplesOf(server, "returns"), [[18_000, 0], [33_000, 1], [48_000, 1]]);
  assert.deepEqual([...clock.timers].map(({ held }) => held), [false]);
  await clock.advance(50 * MINUTE);
  assert.equal(server.instant("version"), 7);
});

pushTest("between beats only changes are sent, and a longer interval is the beat", async (rig) => {
  const { server, open, clock } = rig;
  const [quick, slow] = [open(), open({ flushInterval: MINUTE })];
  quick.counter("still").add(1);
  quick.gauge("pool").track(() => 10);
  slow.counter("slow").add(1);
  for (const _ of range(0, 125)) {
    quick.counter("busy").add(1);
    await clock.advance(1000);
  }
  const times = (name) => samplesOf(server, name).map(([time]) => time / 1000);
  assert.deepEqual(times("still"), [0, ...range(0, 9).map((n) => 1 + n * 15)]);
  assert.deepEqual(times("pool"), times("still").slice(1));
  assert.deepEqual(times("busy"), range(0, 126));
  assert.deepEqual(times("slow"), [0, 60, 120]);
});

pushTest("an isolate has no beat, and states an idle total again before it moves", async (rig) => {
  const { server, metrics, clock, pusher } = rig;
  const made = metrics({}, pusher({ backfill: 0 }));
  const app = measure(() => new Response(), { metrics: made, name: "hit" });
  for (const _ of range(0, 2)) {
    const waits = [];
    app(new Request("http://app.test"), {}, { waitUntil: (work) => waits.push(watch(work)) });
    await clock.advance(10 * MINUTE);
    assert.ok(waits.every(({ state }) => state === "resolved") && !clock.timers.size);
  }
  const { samples } = [...server.series.values()].find(({ name }) => /^hit.*count$/.test(name));
  assert.deepEqual(samples.map(({ time, value }) => [time - START, value]), [[0, 0], [1000, 1], [
    600_000,
    1,
  ], [610_000, 2]]);
});

pushTest("a process that was suspended states a total again before it moves", async (rig) => {
  const { server, metrics, clock } = rig;
  const suspended = metrics();
  for (const step of [-10 * MINUTE, 10 * MINUTE]) {
    clock.step(step);
    suspended.counter("orders").add(1);
    await suspended.flush();
  }
  assert.deepEqual(samplesOf(server, "orders").slice(-2), [[-15_000, 1], [0, 2]]);
});

pushTest("an export that fills several requests gives each series its zero", async (rig) => {
  const writer = rig.open({ batchSize: 2 });
  for (const n of range(0, 7)) writer.counter("orders", { n }).add(1);
  await writer.flush();
  assert.deepEqual([rig.server.values("orders"), rig.errors], [Array(7).fill([0, 1]), []]);
  assert.deepEqual([rig.server.requests.length, writer.stats.written], [8, 7]);
});

pushTest("many sums add up in one series, and each counts as a point", async ({ server, open }) => {
  const writer = open();
  writer.write(range(0, 3000).map(() => ({ name: "hits", fields: { value: sum(1) } })));
  assert.deepEqual([writer.stats.accepted, writer.stats.buffered], [3000, 3000]);
  await writer.flush();
  assert.deepEqual([server.values("hits"), writer.stats.written], [[[0, 3000]], 3000]);
});

pushTest("what describes a live thing ends with it", async ({ server, metrics, clock, errors }) => {
  for (const start of range(1, 4)) {
    const made = metrics();
    made.gauge("pool").track(() => 10);
    made.upDownCounter("jobs").add(2);
    made.counter("cpu").track(() => Date.now() - START);
    made.gauge("version").set(1);
    const stop = made.gauge("passing").track(() => 1);
    await clock.advance(2000);
    const read = () => ["pool", "jobs", "passing", "version"].map((name) => server.instant(name));
    assert.deepEqual(read(), [10, 2, 1, start]);
    stop();
    await clock.advance(1000);
    assert.deepEqual(read(), [10, 2, undefined, start]);
    await made.close();
    assert.deepEqual([...read(), server.instant("cpu")], [
      undefined,
      undefined,
      undefined,
      start,
      undefined,
    ]);
  }
  // A tracked total has no zero, which would make a burst of all that it had before.
  assert.deepEqual(server.steps("cpu").at(-1), [7000, 9000]);
  assert.deepEqual([errors, clock.timers.size], [[], 0]);
});

pushTest("a removed series delivers what it had, and can come back at once", async (rig) => {
  const made = rig.metrics();
  const orders = made.counter("orders");
  for (const value of [5, 1]) {
    orders.add(value, { plan: "pro" });
    orders.remove({ plan: "pro" });
  }
  orders.add(2, { plan: "pro" });
  await made.flush();
  assert.deepEqual(samplesOf(rig.server, "orders").map(([, value]) => value), [
    0,
    5,
    NaN,
    0,
    1,
    NaN,
    0,
    2,
  ]);
  assert.deepEqual(rig.errors, []);
});

pushTest("a slow callback is reported, and holds up no other series", async (rig) => {
  const { server, metrics, clock, errors } = rig;
  const made = metrics();
  made.gauge("hangs").track(silence);
  made.gauge("slow").track(() => new Promise((resolve) => setTimeout(() => resolve(4), 2000)));
  made.counter("orders").add(1);
  const flushed = watch(made.flush());
  await clock.advance(0);
  assert.deepEqual([server.instant("orders"), flushed.state], [1, "pending"]);
  await clock.advance(5000);
  assert.deepEqual([server.instant("slow"), flushed.state], [4, "resolved"]);
  assert.match(
    errors.map(({ message }) => message).join(),
    /^Cannot write "hangs": .* not answer in time[^,]*$/,
  );
});

pushTest("series past maxSeries merge under the writer's tags, with a warning", async (rig) => {
  const { server, open, clock } = rig;
  const writer = open({ maxSeries: 3, tags: { zone: "eu" } }, { instance: "fixed" });
  const warned = await warnings(async () => {
    for (const round of range(0, 4)) {
      for (const n of range(0, 5)) writer.counter("orders", { a: 1, user: round * 2 + n }).add(1);
      await clock.advance(2 * MINUTE);
    }
  });
  assert.deepEqual([server.total("orders", { zone: "eu" }), server.find("orders").length], [20, 4]);
  assert.equal(warned.length, 1);
  assert.match(warned[0], /"orders" has as many series as it may.* most values is "user"/);
});

pushTest("an evicted series comes back under a new instance", async ({ server, open, clock }) => {
  const writer = open({ maxSeries: 2 });
  for (const users of ["ab", "cd", "ab"]) {
    for (const user of users) writer.counter("orders", { user }).add(1);
    await clock.advance(2 * MINUTE);
  }
  assert.deepEqual(server.steps("orders", { user: "a" }), [[0, 1], [0, 1]]);
  assert.deepEqual([server.total("orders"), server.find("orders", { overflow: "true" })], [6, []]);
});

pushTest("a destination that hangs costs the others nothing, and catches up", async (rig) => {
  const { server, metrics, clock, pusher, protocol } = rig;
  const [other, target] = [fakePrometheus(), scrapeTarget()];
  const made = metrics({}, [pushers[protocol](other), pusher(), target]);
  let readings = 0;
  made.gauge("readings").track(() => ++readings);
  await clock.advance(1000);
  assert.equal(readings, 1);
  other.usual = silence;
  for (const count of range(1, 41)) {
    made.counter("orders").add(1);
    await clock.advance(15_000);
    assert.equal(server.instant("orders"), count);
  }
  assert.match(
    await (await target.fetch(new Request("http://app.test"))).text(),
    /^orders_total 40$/m,
  );
  other.usual = (store) => store();
  await clock.advance(3 * MINUTE);
  assert.equal(other.total("orders"), 40);
});

pushTest("a value that comes after a close names the class that was closed", async (rig) => {
  for (const made of [rig.metrics(), rig.open()]) {
    await made.close();
    made.counter("orders").add(1);
  }
  await rig.clock.advance(1);
  const messages = rig.errors.map(({ message }) => message);
  assert.deepEqual(messages, ["The Metrics is closed", "The writer is closed"]);
});

test("each class names the other's way when it is given what it cannot take", () => {
  const url = "http://a.test";
  for (const destination of [influxV1({ url, database: "a" }), [], undefined]) {
    assert.throws(() => new Metrics(destination), /Points need a Writer/);
  }
  assert.throws(() => new Writer(lean.otlp({ url })), /imported from the root export/);
  assert.throws(() => new Metrics(lean.otlp({ url }), { tags: { job: "a" } }), /Bad "tags".*"job"/);
  assert.throws(() => new Metrics(lean.otlp({ url }), { batchSize: 1 }), /no option "batchSize"/);
});

pushTest(
  "new default tags leave no live thing behind under the old",
  async ({ server, open, clock }) => {
    const writer = open({ tags: { zone: "a" } });
    const jobs = writer.upDownCounter("jobs");
    writer.gauge("pool").track(() => 10);
    jobs.add(3);
    await clock.advance(2000);
    writer.configure({ tags: { zone: "b" } });
    jobs.add(-1);
    await clock.advance(MINUTE);
    const read = (zone) => ["pool", "jobs"].map((name) => server.instant(name, { zone }));
    assert.deepEqual([read("a"), read("b")], [[undefined, undefined], [10, 2]]);
  },
);

pushTest("a flush that was aborted holds no process open", async ({ server, metrics, clock }) => {
  const made = metrics();
  server.usual = silence;
  made.counter("orders").add(1);
  const controller = new AbortController();
  const flushed = watch(made.flush({ signal: controller.signal }));
  await clock.advance(100);
  controller.abort();
  await clock.advance(11_000);
  assert.deepEqual([flushed.state, [...clock.timers].map(({ held }) => held)], ["rejected", [
    false,
  ]]);
});

pushTest("a new destination gets each gauge and level that has not ended", async (rig) => {
  const other = fakePrometheus();
  const writer = rig.open();
  const stop = writer.gauge("stopped").track(() => 1);
  writer.gauge("version").set(7);
  writer.upDownCounter("jobs").add(2);
  await writer.flush();
  stop();
  writer.configure({ destination: pushers[rig.protocol](other, { url: "http://other.test" }) });
  await writer.flush();
  assert.deepEqual(["stopped", "version", "jobs"].map((name) => other.instant(name)), [
    undefined,
    7,
    2,
  ]);
});
