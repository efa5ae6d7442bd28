// Plays one hour of traffic through every way of sending it, on a fake clock that ends at the present.
import { measure, Metrics, Writer } from "../../../mod.ts";
import { DEFAULT_BOUNDS } from "../../../src/point/histogram.ts";
import { spoolOn } from "../../../src/spool/file/file_spool.ts";
import { memoryDisk } from "../../spool/memory_disk.ts";
import { withClock } from "../../support/clock.ts";
import { range } from "../../support/rig.ts";
import { instantFetch, pushers, sdkProvider } from "./past.ts";
import { PATHS } from "./telemetry.ts";

export const MINUTE = 60_000;
export const END = 60 * MINUTE;
/** Traffic goes on past the hour until the fake clock has caught up, for at most this long. */
const LAST = END + 10 * MINUTE;

const every = (period, first) =>
  range(0, Math.ceil((LAST - first) / period)).map((n) => first + n * period);
const burst = (at) => Array(30).fill(at);

/** The counters, and the ms at which each gains 1. Each `job` is a process or an isolate. */
export const KINDS = [
  { name: "steady", job: "busy", times: every(1000, 300) },
  { name: "rare", job: "quiet", times: every(100_000, 47_300) },
  { name: "old_burst", job: "quiet", times: [300, ...burst(27 * MINUTE + 22_300)] },
  { name: "new_burst", job: "quiet", times: burst(33 * MINUTE + 38_300) },
  // A `Writer` that exports every second dates this one's zero only a second before its value.
  { name: "busy_burst", job: "busy", times: burst(33 * MINUTE + 38_300) },
];

/** Whether the nth request of each service fails. 30 of an hour's 3600 are 0.83%. */
const SERVICES = {
  old: (n) => n === 0 || (n >= 3270 && n < 3300),
  new: (n) => n >= 3270 && n < 3300,
  failing: (n) => n % 50 === 0,
};

const ours = (Class, via, where, options) => ({
  title: `${Class.name}, ${via}, ${where}`,
  isIsolate: !!options?.waitUntil,
  open({ job, servers, clock, onError }) {
    // VictoriaMetrics makes no `job` of OTLP's `service.name`.
    const query = via === "otlp" ? `/v1/metrics?extra_label=job=${job}` : "";
    const urls = [
      servers.prometheus.url + PATHS.prometheus[via],
      servers.victoria.url + PATHS.victoria[via] + query,
    ];
    const all = urls.map((url) =>
      new Class(pushers[via]({ job, url, fetch: instantFetch(clock) }), { ...options, onError })
    );
    const handlers = all.map((metrics) => measure((_, reply) => reply, { metrics }));
    return {
      add: (name) => all.forEach((metrics) => metrics.counter(name).add(1)),
      set: (name, value) => all.forEach((metrics) => metrics.gauge(name).set(value)),
      serve: (reply) => handlers.forEach((each) => each(new Request("http://shop.test/"), reply)),
      close: () => Promise.all(all.map((metrics) => metrics.close())),
    };
  },
});

const peer = (interval) => ({
  title: `OpenTelemetry SDK, ${interval / 1000} s`,
  isPeer: true,
  open({ job, servers, clock }) {
    const provider = sdkProvider({ job, instance: "1" }, [
      `${servers.prometheus.url}${PATHS.prometheus.otlp}/v1/metrics`,
      `${servers.victoria.url}${PATHS.victoria.otlp}/v1/metrics?extra_label=job=${job}`,
    ]);
    const meter = provider.getMeter("shop");
    const durations = meter.createHistogram("http.server.request.duration", {
      unit: "s",
      advice: { explicitBucketBoundaries: DEFAULT_BOUNDS },
    });
    const flush = () => {
      clock.hold(provider.forceFlush());
      timer = setTimeout(flush, interval);
    };
    let timer = setTimeout(flush, interval);
    return {
      add: (name) => meter.createCounter(name).add(1),
      set: (name, value) => meter.createGauge(name).record(value),
      async serve(reply) {
        const start = performance.now();
        const attributes = { "http.response.status_code": (await reply).status };
        durations.record((performance.now() - start) / 1000, attributes);
      },
      close: () => (clearTimeout(timer), provider.shutdown()),
    };
  },
});

const byBoth = (Class, where, options) =>
  Object.keys(pushers).map((via) => ours(Class, via, where, options));

/** Each writer opens a disk of its own. */
const SPOOLED = { spool: spoolOn(() => memoryDisk().mount(), "the spool", 2 ** 30) };

/** Every way of sending. A sender's job `busy` is stored as `job="<id>-busy"`. */
export const SENDERS = [
  ...byBoth(Metrics, "15 s"),
  ...byBoth(Writer, "1 s"),
  ...byBoth(Metrics, "60 s", { flushInterval: MINUTE }),
  ...byBoth(Writer, "60 s", { flushInterval: MINUTE }),
  ...byBoth(Writer, "a spool, 1 s", SPOOLED),
  ...byBoth(Metrics, "isolate", { waitUntil() {} }),
  peer(15_000),
  peer(MINUTE),
].map((sender, n) => ({ ...sender, id: `s${n}` }));

/** What happens when: `[ms, job, (apps) => void][]`, in order. */
function script() {
  const each = (act) => (apps) => apps.forEach(act);
  const counted = KINDS.flatMap(({ name, job, times }) =>
    times.map((at) => [at, job, each((app) => app.add(name))])
  );
  // Requests come 30 at once, twice a minute. One in twenty takes 400 ms, and the others 20.
  const served = Object.entries(SERVICES).flatMap(([job, fails]) =>
    range(0, LAST / 1000).map((n) => [700 + (n - n % 30) * 1000, job, (apps) => {
      const response = new Response(null, { status: fails(n) ? 500 : 200 });
      const reply = new Promise((resolve) =>
        setTimeout(() => resolve(response), n % 20 ? 20 : 400)
      );
      for (const app of apps) app.serve(reply);
    }])
  );
  const set = [300, "quiet", each((app) => app.set("limit", 7))];
  return [...counted, ...served, set].sort(([a], [b]) => a - b);
}

/** Sends the hour to `{ prometheus, victoria }`. Gives the time of its start, and what `onError` was told. */
export async function playHour(servers) {
  const realNow = Date.now;
  const start = Math.floor(realNow() / MINUTE) * MINUTE - END;
  const errors = [];
  const onError = (error) => errors.push(error);
  await withClock(async (clock) => {
    const open = (job) =>
      SENDERS.map(({ id, open }) => open({ job: `${id}-${job}`, servers, clock, onError }));
    const jobs = {};
    for (const [at, job, act] of script()) {
      // A closing sample just after a lump of requests would read as a higher rate.
      if (start + at > realNow() && at % 30_000 >= 15_000) break;
      if (at > clock.elapsed) await clock.advance(at - clock.elapsed);
      act(jobs[job] ??= open(job));
    }
    await clock.advance(500);
    const closed = Object.values(jobs).flat().map((app) => app.close());
    await Promise.all([...closed, clock.advance(1000)]);
  }, start);
  return { start, errors };
}
