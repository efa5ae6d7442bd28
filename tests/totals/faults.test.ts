// What keeps a live total exact when the server, the network or the clock is at fault.
import assert from "node:assert/strict";
import fc from "fast-check";
import { sum } from "../../mod.ts";
import { assertBalanced, range, refused, reply, reset, silence, warnings } from "../support/rig.ts";
import { fakePrometheus, healthy, lostReply, MINUTE, pushers, pushTest } from "./support.ts";

for (const instance of [undefined, "fixed"]) {
  pushTest(
    `a new token after a lost reply counts nothing twice, with the id ${instance}`,
    async (rig) => {
      const { server, open, clock, pusher, errors } = rig;
      const writer = open({}, { instance });
      server.script.push(healthy, lostReply);
      writer.counter("orders").add(100);
      await clock.advance(1500);
      writer.configure({ destination: pusher({ instance, token: "new" }) });
      writer.counter("orders").add(5);
      await writer.flush();
      assert.deepEqual([server.steps("orders"), errors], [[[0, 100, 105]], []]);
      assert.equal(server.requests.at(-1).headers.authorization, "Bearer new");
    },
  );
}

pushTest("an outage longer than the retries costs only detail", async (rig) => {
  const { server, open, clock, errors } = rig;
  const writer = open();
  writer.counter("old").add(1);
  await writer.flush();
  server.usual = refused;
  writer.counter("old").add(100);
  writer.counter("new").add(101);
  await clock.advance(3 * 60 * MINUTE);
  assert.deepEqual([...errors[0].data].map(({ fields }) => fields.value), [sum(100), sum(101)]);
  server.usual = healthy;
  await clock.advance(3 * MINUTE);
  assert.deepEqual([server.total("old"), server.total("new"), writer.stats.failed], [101, 101, 2]);
});

for (const [fault, usual] of Object.entries({ hangs: silence, "is down": refused })) {
  pushTest(`callbacks are read at each interval while the server ${fault}`, async (rig) => {
    const { server, open, clock } = rig;
    const writer = open({ retry: { interval: 20_000 } });
    const source = { total: 0 };
    const times = [];
    writer.counter("hits").track(() => source.total);
    writer.gauge("pool").track(() => times.push(clock.elapsed));
    await clock.advance(1500);
    server.usual = usual;
    // It starts again twice, and each time passes its last reading before the server is back.
    for (const total of [10, 20, 5, 30, 1, 40]) {
      source.total = total;
      await clock.advance(1100);
    }
    const gaps = times.slice(1).map((time, i) => time - times[i]);
    assert.deepEqual(gaps, Array(7).fill(1000));
    server.usual = healthy;
    await clock.advance(MINUTE);
    assert.equal(server.total("hits"), 90);
  });
}

pushTest("a server that hangs takes no reading away from one that works", async (rig) => {
  const { server, metrics, clock, pusher, protocol } = rig;
  const other = Object.assign(fakePrometheus(), { usual: silence });
  server.usual = (store) => new Promise((resolve) => setTimeout(() => resolve(store()), 20));
  const made = metrics({ flushInterval: 1000 }, [pushers[protocol](other), pusher()]);
  let readings = 0;
  made.gauge("readings").track(() => ++readings);
  await clock.advance(9500);
  assert.deepEqual(server.steps("readings"), [range(1, 10)]);
});

pushTest("callbacks are read while every destination hangs", async (rig) => {
  const { server, metrics, clock, pusher, protocol } = rig;
  const other = fakePrometheus();
  const made = metrics({ flushInterval: 1000 }, [pushers[protocol](other), pusher()]);
  const source = { total: 0 };
  const times = [];
  made.counter("hits").track(() => source.total);
  made.gauge("pool").track(() => times.push(clock.elapsed));
  await clock.advance(1500);
  server.usual = other.usual = silence;
  for (const total of [10, 20, 5, 30]) {
    source.total = total;
    await clock.advance(2000);
  }
  assert.deepEqual(times, [1000, 2000, 4000, 6000, 8000]);
  server.usual = other.usual = healthy;
  await clock.advance(MINUTE);
  assert.deepEqual([server.total("hits"), other.total("hits")], [50, 50]);
});

for (const wait of [0, 5000]) {
  pushTest(`a counter removed ${wait} ms before a move is delivered and then ends`, async (rig) => {
    const { server, open, clock, pusher, errors } = rig;
    const writer = open();
    server.usual = refused;
    const orders = writer.counter("orders");
    orders.add(7);
    orders.remove();
    await clock.advance(wait);
    server.usual = healthy;
    writer.configure({ destination: pusher({ url: "http://other.test" }) });
    await clock.advance(MINUTE);
    assert.deepEqual([server.total("orders"), server.instant("orders"), errors], [
      7,
      undefined,
      [],
    ]);
    assertBalanced(writer.stats);
  });
}

for (const change of ["tags", "destination"]) {
  pushTest(`a tracked total starts from a zero after a change of ${change}`, async (rig) => {
    const { server, open, clock, pusher } = rig;
    const writer = open();
    const source = { total: 1000 };
    writer.counter("hits").track(() => source.total);
    await clock.advance(1500);
    const changes = { tags: { zone: "b" }, destination: pusher({ url: "http://other.test" }) };
    writer.configure({ [change]: changes[change] });
    source.total += 7;
    await clock.advance(1500);
    assert.deepEqual(server.steps("hits"), [[1000], [0, 7]]);
  });
}

pushTest("a first reading that goes to a new destination has no zero", async (rig) => {
  const { server, open, clock, pusher } = rig;
  const writer = open();
  server.usual = refused;
  writer.counter("hits").track(() => 1000);
  await clock.advance(1500);
  server.usual = healthy;
  writer.configure({ destination: pusher({ url: "http://other.test" }) });
  await clock.advance(1500);
  assert.deepEqual(server.steps("hits"), [[1000]]);
});

pushTest("close states what a refusal left, and does not reject for it twice", async (rig) => {
  const { server, open } = rig;
  const [mended, broken] = [open(), open()];
  for (const [writer, usual] of [[mended, healthy], [broken, reply(401)]]) {
    server.usual = reply(401);
    writer.counter("orders").add(3);
    await assert.rejects(writer.flush(), { status: 401, count: 1 });
    await assert.rejects(writer.flush(), { status: 401, count: 0 });
    server.usual = usual;
    await writer.close();
  }
  assert.deepEqual(server.values("orders"), [[0, 3]]);
});

pushTest("a close during an export's last attempt has an attempt of its own", async (rig) => {
  const { server, metrics, clock, errors } = rig;
  const made = metrics({ retry: { maxRetries: 0 } });
  server.script.push(silence);
  made.counter("orders").add(3);
  await clock.advance(2000);
  await Promise.all([made.close(), clock.advance(10_000)]);
  assert.deepEqual([server.values("orders"), errors.length], [[[0, 3]], 1]);
});

for (const [how, end] of [["stopped", (_, stop) => stop()], ["closed", (made) => made.close()]]) {
  pushTest(`the stale marker of a ${how} gauge is sent again if it is in doubt`, async (rig) => {
    const { server, metrics, clock, errors } = rig;
    const made = metrics();
    const stop = made.gauge("pool").track(() => 10);
    await clock.advance(2000);
    assert.equal(server.instant("pool"), 10);
    server.script.push(reset);
    await Promise.all([end(made, stop), clock.advance(15_000)]);
    assert.deepEqual([server.instant("pool"), errors], [undefined, []]);
  });
}

pushTest("stats add up when an isolate's lead states a total that is in doubt", async (rig) => {
  const { server, open, clock } = rig;
  const writer = open({ waitUntil() {}, retry: { maxRetries: 1 } }, { backfill: 0 });
  server.script.push(healthy, lostReply, healthy, refused);
  writer.counter("orders").add(3);
  await clock.advance(1500);
  // The isolate is frozen before its retry.
  clock.step(MINUTE);
  await warnings(() => clock.advance(1000));
  assert.deepEqual([server.script, server.values("orders")], [[], [[0, 3, 3]]]);
  assertBalanced(writer.stats);
});

pushTest("one series that the server refuses costs no other", async (rig) => {
  const { server, open, clock, errors } = rig;
  const other = open({}, { instance: "a" });
  await other.writeAll({
    name: "depth",
    tags: { n: 37 },
    fields: { value: 0 },
    timestamp: Date.now() + 5 * MINUTE,
  });
  const depth = open({}, { instance: "a" }).gauge("depth");
  for (const value of [1, 2]) {
    for (const n of range(0, 100)) depth.set(value, { n });
    await clock.advance(2000);
    assert.equal(server.instant("depth"), 99 * value);
  }
  assert.deepEqual(errors.map(({ data }) => data[0].tags.n), ["37", "37"]);
  assert.match(errors[0].message, /no other writer has the same instance id/);
});

for (const minutes of [5, 20]) {
  pushTest(
    `after a flush with the clock ${minutes} minutes fast, values show at the present`,
    async (rig) => {
      const { server, open, clock } = rig;
      const writer = open();
      for (const [step, value] of [[0, 1], [minutes * MINUTE, 10], [-minutes * MINUTE, 100]]) {
        clock.step(step);
        writer.counter("orders").add(value);
        writer.write({ name: "depth", fields: { value } });
        await writer.flush().catch(() => {});
        await clock.advance(2000);
      }
      assert.equal(server.total("orders"), 111);
      assert.ok(server.instant("orders") >= 101 && server.instant("depth") >= 100);
    },
  );
}

pushTest(
  "under a fixed id, a clock that is set back loses nothing, and is warned of",
  async (rig) => {
    const writer = rig.open({}, { instance: "fixed" });
    const warned = await warnings(async () => {
      for (const step of [5 * MINUTE, -5 * MINUTE]) {
        rig.clock.step(step);
        writer.counter("orders").add(1);
        await writer.flush();
      }
    });
    assert.deepEqual([rig.server.values("orders"), warned.length], [[[0, 1, 2]], 1]);
    assert.match(warned[0], /clock was set back. Under a fixed instance id/);
  },
);

pushTest("any schedule of values and faults leaves exact totals", async (rig) => {
  const { server, open, clock, pusher, errors } = rig;
  const fault = fc.constantFrom(healthy, healthy, lostReply, lostReply, reset, reply(503));
  const step = fc.record({
    kind: fc.constantFrom(
      ..."counter counter histogram sum dated gauge level flush token outage clock".split(" "),
    ),
    tag: fc.nat(4),
    wait: fc.constantFrom(0, 0, 0, 1, 2, 700, 16_000, 70_000),
  });
  const schedule = [
    fc.array(step, { size: "medium", maxLength: 30 }),
    fc.array(fault, { size: "medium", maxLength: 30 }),
  ];
  const limits = [fc.integer({ min: 1, max: 6 }), fc.integer({ min: 2, max: 5 })];

  async function check(steps, faults, batchSize, maxSeries) {
    server.series.clear();
    server.script = [...faults];
    const retry = { interval: 500, maxDelay: 5000, maxRetries: 1000, maxTime: Infinity };
    const writer = open({ batchSize, maxSeries, retry });
    const made = { counter: 0, histogram: 0, sum: 0, dated: 0, gauge: 0, level: 0 };
    const actions = {
      counter: (tags) => writer.counter("counter").add(1, tags),
      histogram: (tags) => writer.histogram("histogram", tags, [1]).observe(tags.tag),
      sum: (tags) => writer.write({ name: "sum", tags, fields: { value: sum(1) } }),
      dated: (tags) =>
        writer.write({
          name: "dated",
          tags,
          fields: { value: sum(1) },
          timestamp: Date.now() + (tags.tag - 2) * 5000,
        }),
      gauge: () => writer.write({ name: "gauge", fields: { value: made.gauge } }),
      level: (tags) => writer.upDownCounter("level").add(1, tags),
      flush: () => void writer.flush().catch(() => {}),
      token: ({ tag }) => writer.configure({ destination: pusher({ token: `token${tag}` }) }),
      outage: () => server.script.unshift(...Array(8).fill(refused)),
      async clock() {
        clock.step(5 * MINUTE);
        actions.flush();
        await clock.advance(0);
        clock.step(-5 * MINUTE);
      },
    };
    for (const { kind, tag, wait } of steps) {
      await actions[kind]({ tag });
      if (kind in made) made[kind]++;
      await clock.advance(wait);
      assertBalanced(writer.stats);
    }
    while (server.script.length && writer.stats.buffered) await clock.advance(10_000);
    server.script = [];
    await Promise.all([writer.close(), clock.advance(5000)]);
    assert.deepEqual(
      ["counter", "histogram_count", "sum", "dated"].map((name) => server.total(name)),
      [made.counter, made.histogram, made.sum, made.dated],
    );
    assert.deepEqual(server.values("gauge").flat(), range(0, made.gauge));
    assert.deepEqual([errors, writer.stats.buffered], [[], 0]);
    if (!steps.some(({ kind }) => kind === "clock")) {
      assert.equal(server.instant("level"), undefined);
    }
  }

  const property = fc.asyncProperty(...schedule, ...limits, check);
  await warnings(() => fc.assert(property, { seed: 21, numRuns: 40 }));
});
