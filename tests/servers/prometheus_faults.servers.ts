// Faults whose outcome hangs on what Prometheus refuses, and on the words in which it does.
// tests/totals has many more, against a model of it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { sum, Writer } from "../../mod.ts";
import { drainQueue, queueSpool } from "../../src/cloudflare.ts";
import { spoolOn } from "../../src/spool/file/file_spool.ts";
import { memoryDisk } from "../spool/memory_disk.ts";
import { withClock } from "../support/clock.ts";
import { fakeQueue, onlyTry } from "../support/queue.ts";
import { range, refused, reset, silence, warnings } from "../support/rig.ts";
import { instantFetch, pushers } from "./support/past.ts";
import { numberFrom, PATHS, startPrometheus } from "./support/telemetry.ts";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;

const healthy = (send) => send();
const lostReply = (send) => send().then(reset);

/**
 * Runs `body` by each protocol, on a clock that starts `ago`. `network.fault` is given each request,
 * as a function that sends it. A writer that is opened with `spooled` can `crash`.
 */
async function scenario(t, server, name, ago, body) {
  for (const [via, make] of Object.entries(pushers)) {
    await t.test(`${via}: ${name}`, async (t) => {
      const { url, query } = server ?? await ownServer(t);
      const job = crypto.randomUUID();
      const errors = [];
      await withClock(async (clock) => {
        const network = { fault: healthy, requests: 0 };
        const volume = memoryDisk();
        const crashes = [];
        const closes = [];
        const read = (text, time = Date.now() + 10) =>
          numberFrom({ query }, text.replaceAll("{", `{job="${job}",`), { time: time / 1000 });

        function pusher(options, isDead = () => false) {
          const send = (...request) => (network.requests++, instantFetch(clock)(...request));
          const fetch = (...request) =>
            isDead() ? silence() : network.fault(() => send(...request));
          return make({ job, url: url + PATHS.prometheus[via], fetch, ...options });
        }

        function open({ instance, spooled, ...options } = {}) {
          const disk = volume.mount();
          let isDead = false;
          const writer = new Writer(pusher({ instance }, () => isDead), {
            spool: spooled && spoolOn(() => disk, "the spool", 2 ** 30),
            onError: (error) => isDead || errors.push(error),
            ...options,
          });
          crashes.push(() => (isDead = true, disk.crash()));
          closes.push(() => writer.close({ signal: AbortSignal.abort() }).catch(() => {}));
          return Object.assign(writer, { crash: crashes.at(-1) });
        }

        /** The rise of a counter, with no extrapolation. It must never have fallen. */
        async function total(name, time) {
          const series = `${name}_total{}[6h]`;
          assert.equal(await read(`sum(resets(${series}))`, time), 0);
          return await read(`sum(max_over_time(${series}) - min_over_time(${series}))`, time);
        }

        try {
          await body({ clock, network, errors, pusher, open, read, total });
        } finally {
          for (const crash of crashes) crash();
          await Promise.all([...closes.map((close) => close()), clock.advance(MINUTE)]);
        }
      }, Date.now() - ago);
    });
  }
}

async function ownServer(t, config) {
  const server = await startPrometheus(config);
  t.after(server.stop);
  return server;
}

test("Prometheus", async (t) => {
  const shared = await ownServer(t);
  const it = (name, body, ago = 0) => scenario(t, shared, name, ago, body);

  // With no window, the earlier zeros go without `service.version`, for the sake of `target_info`.
  for (const window of ["0s", "30m"]) {
    const promoting = await ownServer(t, {
      otlp: { promote_resource_attributes: ["service.version"] },
      storage: { tsdb: { out_of_order_time_window: window } },
    });
    for (const spooled of [undefined, true]) {
      const name =
        `a promoted attribute keeps its zero, with a window of ${window}, spool ${spooled}`;
      await scenario(t, promoting, name, 7 * MINUTE, async (rig) => {
        const { clock, errors, open, read, total } = rig;
        const writer = open({ spooled });
        writer.counter("orders").add(1);
        await clock.advance(6 * MINUTE);
        writer.counter("errors").add(30);
        await clock.advance(2000);
        assert.deepEqual([await total("errors"), errors], [30, []]);
        if (window !== "0s") {
          assert.equal(await read("min(count_over_time(errors_total{}[1h]))"), 22);
        }
      });
    }
  }

  for (const instance of [undefined, "fixed"]) {
    await it(`a new token after a lost reply counts nothing twice, id ${instance}`, async (rig) => {
      const { clock, network, errors, pusher, open, total } = rig;
      const writer = open({ instance });
      const script = [healthy, lostReply];
      network.fault = (send) => (script.shift() ?? healthy)(send);
      writer.counter("orders").add(100);
      await clock.advance(1500);
      assert.equal(await total("orders"), 100);
      writer.configure({ destination: pusher({ instance, token: "new" }) });
      writer.counter("orders").add(5);
      await clock.advance(2000);
      assert.deepEqual([await total("orders"), errors], [105, []]);
    });

    await it(`points dated ahead or behind hold up no other, id ${instance}`, async (rig) => {
      const { clock, errors, open, read, total } = rig;
      const writer = open({ instance });
      for (const [n, offset] of [0, MINUTE, 0, -5000, 0].entries()) {
        const dated = {
          fields: { value: sum(1) },
          timestamp: offset ? Date.now() + offset : undefined,
        };
        writer.write([{ name: "dated", ...dated }, {
          ...dated,
          name: `g${n}`,
          fields: { value: n },
        }]);
        writer.counter("orders").add(1);
        await clock.advance(2000);
        assert.equal(await read("sum(orders_total{})"), n + 1);
      }
      const later = Date.now() + MINUTE;
      const gauges = await read('sum({__name__=~"g[0-4]"})', later);
      assert.deepEqual([await total("dated", later), gauges, errors], [5, 10, []]);
    });
  }

  // Prometheus stores a sample that is 5 minutes ahead, and refuses one that is 20.
  for (const minutes of [5, 20]) {
    await it(`after a clock was ${minutes} minutes fast, values show at the present`, async (rig) => {
      const { clock, open, read, total } = rig;
      const writer = open();
      for (const [step, value] of [[0, 1], [minutes * MINUTE, 10], [-minutes * MINUTE, 100]]) {
        clock.step(step);
        writer.counter("orders").add(value);
        writer.gauge("depth").set(value);
        writer.flush().catch(() => {});
        await clock.advance(2000);
      }
      assert.equal(await read("max(depth{})"), 100);
      assert.equal(await total("orders"), minutes === 5 ? 101 : 111);
      assert.equal(await total("orders", Date.now() + 6 * MINUTE), 111);
    });
  }

  await it("under a fixed id, a clock that is set back is warned of and loses nothing", async (rig) => {
    const { clock, errors, open, total } = rig;
    const writer = open({ instance: "fixed" });
    const warned = await warnings(async () => {
      for (const step of [5 * MINUTE, -5 * MINUTE]) {
        clock.step(step);
        writer.counter("orders").add(1);
        writer.flush();
        await clock.advance(2000);
      }
    });
    assert.match(warned.join(), /clock was set back/);
    assert.deepEqual([await total("orders", Date.now() + 6 * MINUTE), errors], [2, []]);
  });

  await it("a batch in doubt adds up from queue messages that come in reverse", async (rig) => {
    const { clock, network, errors, pusher, open, total } = rig;
    const bodies = [];
    const spool = queueSpool({ send: (body) => Promise.resolve(bodies.push(body)) });
    const writer = open({ spool, retry: { maxRetries: 0 } });
    for (const fault of [healthy, lostReply, lostReply]) {
      network.fault = fault;
      for (const n of range(0, 1000)) writer.counter("orders", { n }).add(1);
      await clock.advance(2000);
    }
    assert.ok(bodies.length >= 4, `${bodies.length} messages`);
    Object.assign(network, { fault: healthy, requests: 0 });
    // A run that is near its limit on requests puts messages back for the next.
    const queue = bodies.toReversed();
    while (queue.length) {
      const before = network.requests;
      const messages = queue.splice(0, 10).map((body) => (
        { body, attempts: 1, ack() {}, retry: () => queue.push(body) }
      ));
      await drainQueue({ messages }, pusher(), { onError: (error) => errors.push(error) });
      assert.ok(network.requests > before && network.requests - before <= 50);
      assert.ok(network.requests <= 4 * bodies.length, `${network.requests} requests`);
    }
    assert.deepEqual([await total("orders"), errors], [3000, []]);
  });

  await it("a shared spool's backlog arrives after its fixed id has restarted", async (rig) => {
    const { clock, network, errors, open, read } = rig;
    const first = open({ instance: "a", spooled: true });
    first.counter("orders").add(1);
    await clock.advance(2000);
    network.fault = refused;
    for (const _ of range(0, 4)) {
      first.counter("orders").add(25);
      await clock.advance(2000);
    }
    first.crash();
    open({ instance: "b", spooled: true, retry: { interval: MINUTE } });
    await clock.advance(2000);
    network.fault = healthy;
    open({ instance: "a", spooled: true }).counter("orders").add(5);
    await clock.advance(3 * MINUTE);
    assert.deepEqual([await read("sum(increase(orders_total{}[10m] anchored))"), errors], [
      106,
      [],
    ]);
  }, 5 * MINUTE);

  // Prometheus refuses what is an hour behind its newest sample, so these need one that is empty.
  for (const spooled of [undefined, true]) {
    const name = `three hours down cost no total, ${spooled ? "with" : "without"} a spool`;
    await scenario(t, undefined, name, 4 * HOUR, async ({ clock, network, open, total }) => {
      const writer = open({ spooled, flushInterval: 20_000 });
      writer.counter("old").add(1);
      await clock.advance(MINUTE);
      network.fault = refused;
      writer.counter("old").add(100);
      writer.counter("born").add(101);
      for (const _ of range(0, 18)) {
        writer.counter("busy").add(10);
        await clock.advance(10 * MINUTE);
      }
      network.fault = healthy;
      // Another service gets through first.
      const other = open();
      other.gauge("up").set(1);
      await other.flush();
      await clock.advance(5 * MINUTE);
      const totals = [await total("old"), await total("born"), await total("busy")];
      assert.deepEqual(totals, [101, 101, 180]);
    });
  }

  /** Lets three hours pass, after which another service gets through first. */
  async function outlastWindow({ clock, network, open }) {
    await clock.advance(3 * HOUR);
    network.fault = healthy;
    const other = open();
    other.gauge("up").set(1);
    await other.flush();
  }

  const inDoubt = "a stored batch that is sent again after three hours counts once";
  await scenario(t, undefined, inDoubt, 4 * HOUR, async (rig) => {
    const { clock, network, errors, open, total } = rig;
    const orders = open({ spooled: true }).counter("orders");
    orders.add(1000);
    await clock.advance(2000);
    // After the process has been suspended, the batch states the old total first.
    clock.step(2 * MINUTE);
    const script = [lostReply];
    network.fault = (send) => (script.shift() ?? refused)(send);
    orders.add(3);
    await outlastWindow(rig);
    await clock.advance(5 * MINUTE);
    assert.deepEqual([await total("orders"), errors], [1003, []]);
  });

  const queued = "a queue's message that comes twice after three hours counts once";
  await scenario(t, undefined, queued, 4 * HOUR, async (rig) => {
    const { clock, network, errors, pusher, open, total } = rig;
    const { messages, spool } = fakeQueue();
    const orders = open({ spool, retry: { maxRetries: 0 }, waitUntil() {} }).counter("orders");
    for (const [fault, amount] of [[healthy, 1000], [refused, 3]]) {
      network.fault = fault;
      orders.add(amount);
      await clock.advance(2000);
    }
    await outlastWindow(rig);
    const twice = onlyTry([...messages, ...messages]);
    await drainQueue(twice, pusher(), { onError: (error) => errors.push(error) });
    assert.deepEqual([await total("orders"), errors], [1003, []]);
  });
});
