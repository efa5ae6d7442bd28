// A seeded model of a service's life. One process after another records totals, while the server,
// the network and the clock are at fault. What was counted must be read back, and only once.
import assert from "node:assert/strict";
import fc from "fast-check";
import { Metrics, Writer } from "../../mod.ts";
import { drainQueue, queueSpool } from "../../src/cloudflare.ts";
import { spoolOn } from "../../src/spool/file/file_spool.ts";
import { memoryDisk } from "../spool/memory_disk.ts";
import { assertBalanced, refused, reply, reset, silence, warnings } from "../support/rig.ts";
import { healthy, lostReply, MINUTE, pushTest } from "./support.ts";

const FAULTS = { lostReply, reset, refused, silence, busy: reply(503), denied: reply(401) };
const CLOCK_ERRORS = [300, 3000, 20_000, 5 * MINUTE];
/** The server takes no sample that has waited this long. */
const TOO_LONG = 70 * MINUTE;

const OWNERS = ["a Metrics", "a Writer", "an isolate", "a file spool", "a queue"];
const KINDS = [
  ..."count count count observe remove track set level pool".split(" "),
  ..."flush token tags fault fault outage heal fast slow restart crash".split(" "),
];

const step = fc.record({
  kind: fc.constantFrom(...KINDS),
  n: fc.nat(3),
  fault: fc.constantFrom(...Object.keys(FAULTS)),
  wait: fc.oneof(
    { weight: 40, arbitrary: fc.constantFrom(0, 0, 1, 700, 2000, 16_000, 70_000, 4 * MINUTE) },
    { weight: 1, arbitrary: fc.constant(TOO_LONG) },
  ),
});

const has = (steps, ...kinds) => steps.some(({ kind }) => kinds.includes(kind));

const life = fc.record({
  instance: fc.constantFrom(undefined, "fixed"),
  maxSeries: fc.constantFrom(2, 2000),
  flushInterval: fc.constantFrom(1000, MINUTE),
  batchSize: fc.constantFrom(5000, 1, 2),
  steps: fc.array(step, { size: "medium", maxLength: 25 }),
}).filter(({ instance, steps }) =>
  // A process cannot know that an earlier one has left samples of its fixed id in the future.
  !(instance && has(steps, "fast", "slow") && has(steps, "restart", "crash"))
);

/** `sum(increase(x[…] anchored))` over all time. A total may fall only by starting from zero. */
function increase(server, name) {
  let total = 0;
  for (const values of server.values(name)) {
    values.slice(1).forEach((value, i) => {
      assert.ok(value >= values[i] || value === 0, `${name} fell: ${values}`);
      total += Math.max(0, value - values[i]);
    });
  }
  return total;
}

/** One process after another, with what they have counted in all. */
function service(owner, { server, clock, pusher }, { instance, batchSize, ...options }) {
  const volume = memoryDisk();
  const messages = [];
  const counted = { orders: 0, wait_count: 0, cpu: 0 };
  const hasSpool = owner === "a file spool" || owner === "a queue";
  let running = start();

  function start() {
    const disk = volume.mount();
    let isDead = false;
    const fetch = (...request) => isDead ? silence() : server.fetch(...request);
    const destination = (token) => pusher({ instance, fetch, token });
    const own = {
      "a Writer": {},
      "an isolate": { waitUntil() {} },
      "a file spool": { spool: spoolOn(() => disk, "the spool", 2 ** 30) },
      "a queue": { spool: queueSpool({ send: (body) => Promise.resolve(messages.push(body)) }) },
    }[owner];
    const metrics = own
      ? new Writer(destination(), { ...options, ...own, batchSize, onError() {} })
      : new Metrics(destination(), { ...options, onError() {} });
    return { metrics, destination, die: () => (isDead = true, disk.crash()) };
  }

  async function settled(work) {
    let isDone = false;
    work.catch(() => {}).then(() => isDone = true);
    while (!isDone) await clock.advance(50);
  }

  async function kill() {
    running.die();
    await settled(running.metrics.close({ signal: AbortSignal.abort() }));
  }

  async function countAt(offset, step) {
    clock.step(offset);
    actions.count(step);
    await clock.advance(1500);
    clock.step(-offset);
  }

  const actions = {
    count({ n }) {
      counted.orders += 3;
      running.metrics.counter("orders").add(3, { n });
    },
    observe({ n }) {
      counted.wait_count++;
      running.metrics.histogram("wait", { n }, [1]).observe(n);
    },
    remove: ({ n }) => running.metrics.counter("orders").remove({ n }),
    async track({ n }) {
      const self = running;
      // A tracked total counts from the first reading that the server gets.
      if (self.cpu === undefined) {
        actions.heal();
        self.cpu = 0;
        self.metrics.counter("cpu").track(() => self.cpu);
        await settled(self.metrics.flush());
        await clock.advance(4 * MINUTE);
      }
      self.cpu += n;
      counted.cpu += n;
    },
    set: ({ n }) => running.metrics.gauge("depth").set(running.depth = n),
    level({ n }) {
      running.level = (running.level ?? 0) + n;
      running.metrics.upDownCounter("level").add(n);
    },
    pool() {
      const { stopPool, metrics } = running;
      running.stopPool = stopPool ? void stopPool() : metrics.gauge("pool").track(() => 10);
    },
    flush: () => void running.metrics.flush().catch(() => {}),
    token: ({ n }) => running.metrics.configure?.({ destination: running.destination(`t${n}`) }),
    tags: ({ n }) => running.metrics.configure?.({ tags: { zone: n } }),
    fault: ({ fault, n }) => server.script.push(...Array(n).fill(healthy), FAULTS[fault]),
    outage: ({ fault }) => server.usual = FAULTS[fault],
    heal: () => Object.assign(server, { script: [], usual: healthy }),
    fast: (step) => countAt(CLOCK_ERRORS[step.n], step),
    slow: (step) => countAt(-CLOCK_ERRORS[step.n], step),
    async restart() {
      if (!hasSpool) actions.heal();
      await settled(running.metrics.close());
      await kill();
      running = start();
    },
    async crash() {
      if (owner !== "a file spool") return;
      await clock.advance(options.flushInterval + 100);
      await kill();
      running = start();
    },
  };

  /** Closes the last process, and delivers each queued message twice, newest first. */
  async function finish() {
    await settled(running.metrics.close());
    // Only within one quarter of an hour does a message that is too old get the same times again.
    const left = 15 * MINUTE - Date.now() % (15 * MINUTE);
    if (left < 2 * MINUTE) await clock.advance(left);
    for (const body of [...messages, ...messages].reverse()) {
      const message = { body, attempts: 1, ack: () => message.isDone = true, retry() {} };
      await settled(drainQueue({ messages: [message] }, pusher({ instance }), { onError() {} }));
      assert.ok(message.isDone);
    }
  }

  return { actions, counted, hasSpool, finish, kill, running: () => running };
}

for (const owner of OWNERS) {
  pushTest(`any life of ${owner} leaves the totals that were counted`, async (rig) => {
    const { server, clock } = rig;

    async function check({ steps, ...options }) {
      Object.assign(server, { script: [], usual: healthy, requests: [] }).series.clear();
      const { actions, counted, hasSpool, finish, kill, running } = service(owner, rig, options);
      try {
        for (const step of steps) {
          await actions[step.kind](step);
          await clock.advance(step.wait);
          const { stats } = running().metrics;
          if (stats) assertBalanced(stats);
        }
        actions.heal();
        await clock.advance(4 * MINUTE);

        // Without a beat, or once an id has been left with no stale marker, gauges come and go.
        const keepsBeat = owner !== "an isolate" && owner !== "a queue";
        if (keepsBeat && !has(steps, "fast", "slow", "crash")) {
          assert.equal(server.instant("pool"), running().stopPool && 10);
          assert.equal(server.instant("level"), running().level);
          if (!has(steps, "restart")) assert.equal(server.instant("depth"), running().depth);
        }
        await finish();

        // The server gives a stored batch and a lost one the same answer, once they are too old or
        // their fixed id has a new owner. A spool then delivers at least once.
        const isTooLate = steps.some(({ wait }) => wait === TOO_LONG) ||
          (options.instance && has(steps, "restart", "crash"));
        const isInDoubt = has(steps, "crash") ||
          steps.some(({ kind, fault }) => /fault|outage/.test(kind) && fault === "lostReply");
        for (const [name, count] of Object.entries(counted)) {
          const read = increase(server, name);
          if (hasSpool && isTooLate && isInDoubt) assert.ok(read >= count, `${read} of ${count}`);
          else assert.equal(read, count, name);
        }
      } finally {
        await kill();
      }
    }

    await warnings(() => fc.assert(fc.asyncProperty(life, check), { seed: 8, numRuns: 60 }));
  });
}
