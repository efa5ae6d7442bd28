// Running totals that go through a spool, to a server that keeps Prometheus's rules of order.
import assert from "node:assert/strict";
import { drainQueue, queueSpool } from "../../src/cloudflare.ts";
import { spoolOn } from "../../src/spool/file/file_spool.ts";
import { fakeQueue, onlyTry } from "../support/queue.ts";
import { range, refused, silence, warnings } from "../support/rig.ts";
import { asVictoriaMetrics, healthy, lostReply, MINUTE, pushTest } from "../totals/support.ts";
import { memoryDisk } from "./memory_disk.ts";

/** As `pushTest`, where `start` gives a process with a spool on one shared disk, which can `crash`. */
function fileTest(name, body) {
  pushTest(name, async (rig) => {
    const volume = memoryDisk();
    const writers = [];
    function start(instance, options) {
      const disk = volume.mount();
      let isDead = false;
      const fetch = (...request) => isDead ? silence() : rig.server.fetch(...request);
      const onError = (error) => isDead || rig.errors.push(error);
      const spool = spoolOn(() => disk, "the spool", 2 ** 30);
      writers.push(rig.open({ spool, onError, ...options }, { instance, fetch }));
      return Object.assign(writers.at(-1), { crash: () => (isDead = true, disk.crash()) });
    }
    try {
      await body({ ...rig, start });
    } finally {
      for (const writer of writers) writer.crash();
      const closed = writers.map((writer) =>
        writer.close({ signal: AbortSignal.abort() }).catch(() => {})
      );
      await rig.clock.advance(MINUTE);
      await Promise.all(closed);
    }
  });
}

fileTest("a new series' zeros travel through the spool", async ({ server, start, clock }) => {
  server.usual = asVictoriaMetrics;
  const writer = start();
  writer.counter("orders").add(1);
  await clock.advance(2 * MINUTE + 5000);
  writer.counter("errors").add(30);
  await clock.advance(2000);
  assert.deepEqual(server.values("errors"), [[...Array(9).fill(0), 30]]);
});

fileTest("a spooled writer keeps the beat, and an outage costs no detail", async (rig) => {
  const { server, start, clock, errors } = rig;
  const writer = start();
  writer.gauge("pool").track(() => 10);
  for (const minute of range(0, 20)) {
    server.usual = minute >= 2 && minute < 10 ? refused : healthy;
    writer.counter("orders").add(1);
    await clock.advance(MINUTE);
  }
  await clock.advance(6 * MINUTE);
  assert.deepEqual([server.steps("orders"), server.instant("orders")], [[range(0, 21)], 20]);
  await Promise.all([writer.close(), clock.advance(1000)]);
  assert.deepEqual([server.instant("pool"), errors], [undefined, []]);
});

for (const crashes of [false, true]) {
  fileTest(
    `samples that are too old do not cost the total${crashes ? " of a dead process" : ""}`,
    async (rig) => {
      const { server, start, clock, errors } = rig;
      const options = { flushInterval: 20_000, retry: { maxDelay: 10 * MINUTE } };
      const writer = start(undefined, options);
      server.usual = refused;
      for (const _ of range(0, 18)) {
        writer.counter("orders").add(10);
        await clock.advance(10 * MINUTE);
      }
      if (crashes) {
        writer.crash();
        await Promise.all([writer.close().catch(() => {}), clock.advance(MINUTE)]);
        await clock.advance(2 * 60 * MINUTE);
      }
      server.usual = healthy;
      if (crashes) start(undefined, options);
      await clock.advance(11 * MINUTE);
      assert.deepEqual([server.total("orders"), errors], [180, []]);
    },
  );
}

fileTest("a stored batch that is sent again when too old makes no total fall", async (rig) => {
  const { server, start, clock, errors } = rig;
  const writer = start();
  writer.counter("orders").add(1000);
  await clock.advance(2000);
  // After the process has been suspended, the batch states the old total first.
  clock.step(2 * MINUTE);
  server.script.push(lostReply);
  server.usual = refused;
  writer.counter("orders").add(3);
  await clock.advance(70 * MINUTE);
  server.usual = healthy;
  await clock.advance(5 * MINUTE);
  assert.deepEqual([server.steps("orders"), errors], [[[0, 1000, 1003]], []]);
});

for (const fault of [lostReply, refused]) {
  fileTest(
    `a dead process's old backlog makes no total fall, after "${fault.name}"`,
    async (rig) => {
      const { server, start, clock, errors } = rig;
      const writer = start();
      writer.counter("orders").add(1000);
      await clock.advance(2000);
      server.usual = fault;
      writer.counter("orders").add(3);
      await clock.advance(2000);
      writer.crash();
      await Promise.all([writer.close().catch(() => {}), clock.advance(70 * MINUTE)]);
      server.usual = healthy;
      start();
      const warned = await warnings(() => clock.advance(MINUTE));
      assert.match(warned.join(), /too late for its instance id.* counts twice/);
      const old = fault === lostReply ? [0, 1000, 1003] : [0, 1000];
      assert.deepEqual([server.steps("orders"), errors], [[old, [0, 3]], []]);
    },
  );
}

for (const batchSize of [1, 5000]) {
  fileTest(
    `a total that came back keeps its order when too old, ${batchSize} a batch`,
    async (rig) => {
      const { server, start, clock, errors } = rig;
      const orders = start(undefined, { batchSize }).counter("orders");
      server.usual = refused;
      orders.add(3);
      orders.remove();
      orders.add(2);
      await clock.advance(70 * MINUTE);
      server.usual = healthy;
      await clock.advance(5 * MINUTE);
      assert.deepEqual([server.steps("orders"), errors], [[[0, 3, 0, 2]], []]);
    },
  );
}

fileTest("a total that was moved up keeps its times when the reply is lost", async (rig) => {
  const { server, start, clock, errors } = rig;
  server.usual = refused;
  const retry = { interval: 10 * MINUTE, base: 1, maxDelay: 10 * MINUTE };
  start(undefined, { retry }).counter("orders").add(3);
  await clock.advance(65 * MINUTE);
  server.script.push(healthy, lostReply);
  server.usual = healthy;
  await clock.advance(20 * MINUTE);
  assert.deepEqual([server.script, server.steps("orders"), errors], [[], [[0, 3]], []]);
});

fileTest("a backlog whose fixed id has a new owner goes under another", async (rig) => {
  const { server, start, clock, errors } = rig;
  const first = start("a");
  first.counter("orders").add(1);
  await clock.advance(2000);
  server.usual = refused;
  for (const _ of range(0, 4)) {
    first.counter("orders").add(25);
    await clock.advance(2000);
  }
  first.crash();
  start("b", { retry: { interval: MINUTE } });
  await clock.advance(2000);
  server.usual = healthy;
  start("a").counter("orders").add(5);
  const warned = await warnings(() => clock.advance(3 * MINUTE));
  assert.match(warned.join(), /too late for its fixed instance id/);
  assert.deepEqual([server.steps("orders"), errors], [[[0, 1, 0, 5], [0, 25, 50, 75, 100]], []]);
});

const forNextRun = ({ delaySeconds }) => assert.equal(delaySeconds, 0);

for (const [fault, instance] of [[refused], [lostReply], [lostReply, "fixed"]]) {
  pushTest(
    `messages add up in any order and twice over, after "${fault.name}", with the id ${instance}`,
    async (rig) => {
      const { server, open, clock, pusher, errors } = rig;
      const bodies = [];
      const spool = queueSpool({ send: (body) => Promise.resolve(bodies.push(body)) });
      const writer = open({ spool, retry: { maxRetries: 0 }, maxSeries: 3000 }, { instance });
      for (const usual of [healthy, fault, fault, healthy]) {
        server.usual = usual;
        for (const n of range(0, 600)) writer.counter("orders", { n }).add(1);
        await clock.advance(2000);
      }
      assert.ok(bodies.length >= 4, `${bodies.length} messages`);
      server.requests.length = 0;
      const messages = [...bodies, ...bodies].reverse()
        .map((body) => ({ body, attempts: 1, ack: () => left.shift(), retry: forNextRun }));
      const left = [...messages];
      while (left.length) {
        await drainQueue({ messages: [...left] }, pusher({ instance }), {
          onError: (error) => errors.push(error),
        });
      }
      assert.deepEqual([server.total("orders"), errors], [2400, []]);
      assert.ok(
        server.requests.length <= messages.length * 4,
        `${server.requests.length} requests`,
      );
    },
  );
}

/** Has a writer count 1000 and then queue `count` series of 3. Gives the messages. */
async function queued({ server, open, clock }, count, instance) {
  const { messages, spool } = fakeQueue();
  const writer = open({ spool, retry: { maxRetries: 0 }, waitUntil() {} }, { instance });
  for (const [usual, amount] of [[healthy, 1000], [refused, 3]]) {
    server.usual = usual;
    for (const n of range(0, count)) writer.counter("orders").add(amount, { n });
    await clock.advance(10_000);
  }
  server.usual = healthy;
  return messages;
}

pushTest("a message that is too old, and comes twice, delivers its totals once", async (rig) => {
  const { server, clock, pusher, errors } = rig;
  const [message] = await queued(rig, 1);
  for (const wait of [180 * MINUTE, MINUTE]) {
    await clock.advance(wait);
    await drainQueue(onlyTry([message]), pusher(), { onError: (error) => errors.push(error) });
  }
  assert.deepEqual([server.steps("orders"), errors], [[[0, 1000], [0, 3]], []]);
});

pushTest("a message's zero is dated at the previous export", async (rig) => {
  const { server, pusher } = rig;
  const [message] = await queued(rig, 1);
  await drainQueue(onlyTry([message]), pusher());
  const [zero, value] = server.find("orders")[1].samples;
  assert.deepEqual([zero.value, value.value, value.time - zero.time], [0, 3, 10_000]);
});

pushTest("a message fits in the queue with the suffix of its fixed id", async (rig) => {
  for (let count = 500; count <= 1000; count += 100) {
    const sizes = (await queued(rig, count, `a${count}`)).map(({ body }) => body.length);
    assert.ok(sizes.length > 0 && Math.max(...sizes) <= 120_000, `${sizes}`);
  }
});

for (const minutes of [1, 180]) {
  pushTest(
    `a message in which a total came back counts once, ${minutes} minutes on`,
    async (rig) => {
      const { server, open, clock, pusher, errors } = rig;
      const { messages, spool } = fakeQueue();
      const writer = open({ spool });
      server.usual = refused;
      const orders = writer.counter("orders");
      orders.add(3);
      await clock.advance(2000);
      orders.add(3);
      orders.remove();
      await clock.advance(MINUTE);
      orders.add(3);
      await Promise.all([writer.close(), clock.advance(minutes * MINUTE)]);
      server.usual = healthy;
      const twice = onlyTry([...messages, ...messages]);
      await drainQueue(twice, pusher(), { onError: (error) => errors.push(error) });
      const steps = minutes === 1 ? [0, 3, 6, 0, 3] : [0, 6, 0, 3];
      assert.deepEqual([messages.length, server.steps("orders"), errors], [1, [steps], []]);
    },
  );
}
