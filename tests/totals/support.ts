// A server that keeps to Prometheus's rules of order, for tests on a fake clock. The tests in
// tests/servers hold the real one to the same behaviour.
import { fromBinary } from "@bufbuild/protobuf";
import snappy from "snappyjs";
import { Metrics, otlp, remoteWrite } from "../../mod.ts";
import { snappy as compress } from "../../src/totals/remote_write/snappy.ts";
import { ExportMetricsServiceRequestSchema } from "../../src/gen/otlp/metrics_pb.ts";
import { WriteRequestSchema } from "../../src/gen/prometheus/remote_write_pb.ts";
import { START } from "../support/clock.ts";
import { reset, writerTest } from "../support/rig.ts";

export const MINUTE = 60_000;
export const healthy = (store) => store();
export const lostReply = (store) => (store(), reset());

/** An answer with the header that VictoriaMetrics puts on every one. */
export function asVictoriaMetrics(store) {
  const response = store();
  response.headers.set("x-server-hostname", "metrics-0");
  return response;
}

// Loading the library takes real time, which a fake clock would not wait for.
await compress(new Uint8Array(1));

export const readOtlp = (body) => fromBinary(ExportMetricsServiceRequestSchema, body);
export const readRemoteWrite = (body) => fromBinary(WriteRequestSchema, snappy.uncompress(body));

export const attributesOf = (list) =>
  Object.fromEntries(list.map(({ key, value }) => [key, value.value.value]));

/** Every metric of an OTLP request, with its resource's attributes. */
export const metricsOf = (request) =>
  request.resourceMetrics.flatMap(({ resource, scopeMetrics }) =>
    scopeMetrics.flatMap(({ metrics }) =>
      metrics.map((metric) => ({ ...metric, resource: attributesOf(resource.attributes) }))
    )
  );

/** Answers with the `script`'s next step, which is given a function that stores the request. */
export function fakePrometheus() {
  const server = {
    script: [],
    requests: [],
    series: new Map(),
    /** The answer once the script has run out. */
    usual: (store) => store(),
    /** Its own clock, which is right whatever is done to the writer's. */
    now: () => START + performance.now(),
    fetch(url, init) {
      server.requests.push({ url, ...init });
      const samples = init.headers["content-encoding"] === "snappy"
        ? remoteWriteSamples(init.body)
        : otlpSamples(init.body);
      return (server.script.shift() ?? server.usual)(() => store(samples));
    },
    /** The series of a name, less any `_total`, that have `labels`: `{ labels, samples }[]`. */
    find: (name, labels = {}) =>
      [...server.series.values()].filter((series) =>
        series.name === name &&
        Object.entries(labels).every(([key, value]) => series.labels[key] === value)
      ),
    values: (name, labels) =>
      server.find(name, labels).map(({ samples }) =>
        samples.map(({ value }) => value).filter((value) => !Number.isNaN(value))
      ),
    /** As `values`, without the samples that only state a value again. */
    steps: (name, labels) =>
      server.values(name, labels).map((values) =>
        values.filter((each, i) => each !== values[i - 1])
      ),
    /** The instant query `sum(x)`, which looks back five minutes and stops at a stale marker. */
    instant(name, labels) {
      const shown = server.find(name, labels)
        .map(({ samples }) => samples.findLast(({ time }) => time <= server.now() + 5))
        .filter((sample) =>
          sample?.time > server.now() - 5 * MINUTE && !Number.isNaN(sample.value)
        );
      return shown.length ? shown.reduce((total, { value }) => total + value, 0) : undefined;
    },
    /** `sum(max_over_time(x) - min_over_time(x))`. Throws if any series ever falls. */
    total: (name, labels) =>
      server.values(name, labels).reduce((total, values) => {
        if (values.some((value, i) => value < values[i - 1])) throw new Error(`Fell: ${values}`);
        return total + values.at(-1) - values[0];
      }, 0),
  };

  function store(samples) {
    const keyOf = ({ name, labels }) => `${name} ${Object.entries(labels)}`;
    for (const sample of samples) {
      if (sample.time < server.now() - 60 * MINUTE || sample.time > server.now() + 10 * MINUTE) {
        return new Response("out of bounds", { status: 400 });
      }
      const last = server.series.get(keyOf(sample))?.samples.at(-1);
      if (sample.time < last?.time) return new Response("out of order sample", { status: 400 });
      if (sample.time === last?.time && !Object.is(sample.value, last.value)) {
        return new Response("duplicate sample for timestamp", { status: 400 });
      }
    }
    for (const { name, labels, time, value } of samples) {
      const key = keyOf({ name, labels });
      if (!server.series.has(key)) server.series.set(key, { name, labels, samples: [] });
      const stored = server.series.get(key).samples;
      // What is out of order only within its own request is dropped without a word.
      if (!(time <= stored.at(-1)?.time)) stored.push({ time, value });
    }
    return new Response(null, { status: 204 });
  }
  return server;
}

/** The two destinations that push to `server`. OTLP's resource gives it a `target_info`. */
export const pushers = {
  otlp: (server, { instance, ...options } = {}) =>
    otlp({
      url: "http://prometheus.test/api/v1/otlp",
      gzip: false,
      fetch: server.fetch,
      resource: { "service.version": "1", "service.instance.id": instance },
      ...options,
    }),
  remoteWrite: (server, { instance, ...options } = {}) =>
    remoteWrite({
      url: "http://prometheus.test/write",
      fetch: server.fetch,
      labels: { instance },
      ...options,
    }),
};

/**
 * A test for each protocol. It also gets `server`, `pusher` for a destination on that, and `open`
 * and `metrics`, which make a `Writer` and a `Metrics` that push to it.
 */
export function pushTest(name, body) {
  for (const [protocol, make] of Object.entries(pushers)) {
    writerTest(`${protocol}: ${name}`, async (rig) => {
      const server = fakePrometheus();
      const pusher = (own) => make(server, own);
      const open = (options, own) => rig.open(options, pusher(own));
      const made = [];
      function metrics(options, destinations = pusher()) {
        made.push(
          new Metrics(destinations, { onError: (error) => rig.errors.push(error), ...options }),
        );
        return made.at(-1);
      }
      try {
        await body({ ...rig, protocol, server, pusher, open, metrics });
      } finally {
        for (const each of made) await each.close({ signal: AbortSignal.abort() }).catch(() => {});
      }
    });
  }
}

export function remoteWriteSamples(body) {
  return readRemoteWrite(body).timeseries.flatMap((series) => {
    const { __name__, ...labels } = Object.fromEntries(series.labels.map((l) => [l.name, l.value]));
    const name = __name__.replace(/_total$/, "");
    return series.samples.map(({ value, timestamp }) => (
      { name, labels, value, time: Number(timestamp) }
    ));
  });
}

export function otlpSamples(body) {
  return readOtlp(body).resourceMetrics.flatMap((resourceMetrics) => {
    const metrics = metricsOf({ resourceMetrics: [resourceMetrics] });
    const instance = metrics[0].resource["service.instance.id"];
    const samples = metrics.flatMap(({ name, data }) =>
      data.value.dataPoints.map((point) => ({
        name: name.replaceAll(".", "_") + ("count" in point ? "_count" : ""),
        labels: { ...attributesOf(point.attributes), instance },
        value: point.flags ? NaN : point.value?.value ?? Number(point.count),
        time: Number(point.timeUnixNano / 1_000_000n),
      }))
    );
    if (!("service.version" in metrics[0].resource)) return samples;
    const times = samples.map(({ time }) => time).sort((a, b) => a - b);
    const info = (time) => ({ name: "target_info", labels: { instance }, value: 1, time });
    return [...samples, info(times[0]), info(times.at(-1))];
  });
}
