import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { create, toBinary } from "@bufbuild/protobuf";
import fc from "fast-check";
import { otlp, sum, Writer } from "../../mod.ts";
import {
  ExportMetricsServiceRequestSchema,
  ExportMetricsServiceResponseSchema,
  StatusSchema,
} from "../../src/gen/otlp/metrics_pb.ts";
import { listBounds } from "../../src/point/histogram.ts";
import { START } from "../support/clock.ts";
import { range, refused, reply, reset, writerTest } from "../support/rig.ts";
import { anyRuns, byTime } from "./arbitraries.ts";
import { zeroOf } from "../../src/instrument/totals.ts";
import { encodeRequest } from "../../src/totals/otlp/encode_request.ts";
import { attributesOf, fakePrometheus, metricsOf, pushers, readOtlp } from "./support.ts";

const PROTOBUF = { "content-type": "application/x-protobuf" };
const encode = (schema, fields) => toBinary(schema, create(schema, fields));
const partly = (partialSuccess) =>
  reply(200, encode(ExportMetricsServiceResponseSchema, { partialSuccess }), PROTOBUF);

const otlpTest = (name, body) =>
  writerTest(name, (rig) => {
    const server = fakePrometheus();
    const open = (own, options) => rig.open(options, pushers.otlp(server, own));
    const sent = () => server.requests.flatMap(({ body }) => metricsOf(readOtlp(body)));
    return body({ ...rig, server, open, sent });
  });

otlpTest("the path is added once, and the credentials go with it", async ({ server, open }) => {
  const cases = [
    [{ url: "http://a.test" }, "http://a.test/v1/metrics"],
    [{ url: new URL("http://a.test/otlp/?x=1") }, "http://a.test/otlp/v1/metrics?x=1"],
    [{ url: "http://a.test/v1/metrics/" }, "http://a.test/v1/metrics"],
    [{ url: "http://a.test/own/", path: "" }, "http://a.test/own/"],
  ];
  for (const [options, url] of cases) {
    await open({ ...options, token: "secret" }).writeAll({ name: "m", fields: { value: 1 } });
    assert.equal(server.requests.at(-1).url, url);
  }
  assert.deepEqual(server.requests[0].headers, { ...PROTOBUF, authorization: "Bearer secret" });
});

test("a bad option is refused by name", () => {
  const url = "http://a.test";
  assert.throws(() => otlp({ url, temporality: "gauge" }), /must be cumulative or delta/);
  assert.throws(() => otlp({ url, resource: { a: {} } }), /"resource.a" must be text/);
  assert.throws(() => otlp({ url, resource: new Map() }), /"resource" must be a plain object/);
  assert.throws(() => otlp({ url, path: "v1" }), /"path" must/);
  assert.throws(() => otlp({}), /"url" must/);
  assert.throws(() => new Writer(otlp({ url }), { tags: { job: "a" } }), /"job".*"resource"/);
});

otlpTest("instruments and points become metrics of their type", async ({ open, sent }) => {
  const writer = open({ resource: { "service.name": "shop", shard: 3, canary: false } });
  writer.describe("orders", { unit: "{order}", description: "Orders placed." });
  writer.describe("disk.used", { unit: "By" });
  writer.write({ name: "disk", fields: { used: 5n, full: true, reads: sum(2) } });
  writer.counter("orders").add(3);
  writer.gauge("depth").set(-1);
  writer.upDownCounter("jobs").add(-2);
  writer.histogram("wait", {}, [1, 2]).observe(1.5);
  await writer.flush();
  const latest = new Map(sent().map((metric) => [metric.name, metric]));
  const summary = [...latest.values()].map(({ name, unit, description, data }) => {
    const { value, sum } = data.value.dataPoints.at(-1);
    return [name, data.case, value?.value ?? sum, unit, description];
  });
  assert.deepEqual(
    summary.sort(),
    [
      ["disk.used", "gauge", 5, "By", ""],
      ["disk.full", "gauge", 1, "", ""],
      ["disk.reads", "sum", 2, "", ""],
      ["orders", "sum", 3, "{order}", "Orders placed."],
      ["depth", "gauge", -1, "", ""],
      ["wait", "histogram", 1.5, "", ""],
      ["jobs", "sum", -2, "", ""],
    ].sort(),
  );
  assert.deepEqual(["orders", "jobs"].map((name) => latest.get(name).data.value.isMonotonic), [
    true,
    false,
  ]);
  const { "service.instance.id": id, ...resource } = sent()[0].resource;
  assert.deepEqual(resource, { "service.name": "shop", shard: 3n, canary: false });
  assert.match(id, /^[\da-f-]{36}$/);
});

otlpTest("a convention gives OpenTelemetry's names", async ({ open, sent }) => {
  const writer = open();
  writer.describe("request_duration", { unit: "s", convention: "http.server" });
  const tags = { method: "GET", status_code: 200, endpoint: "/a/:id", constructor: "own" };
  writer.histogram("request_duration", tags).observe(0.1);
  await writer.flush();
  const [{ name, unit, data }] = sent();
  assert.deepEqual([name, unit], ["http.server.request.duration", "s"]);
  assert.deepEqual(attributesOf(data.value.dataPoints[0].attributes), {
    "http.request.method": "GET",
    "http.response.status_code": 200n,
    "http.route": "/a/:id",
    constructor: "own",
  });
});

otlpTest("deltas follow one another, with no instance id", async ({ open, sent, clock }) => {
  const orders = open({ temporality: "delta" }).counter("orders");
  for (const value of [3, 4]) {
    orders.add(value);
    await clock.advance(5000);
  }
  const ms = (ns) => Number(ns / 1_000_000n) - START;
  const points = sent().flatMap(({ data }) => data.value.dataPoints)
    .map((point) => [ms(point.startTimeUnixNano), ms(point.timeUnixNano), point.value.value]);
  assert.deepEqual(points, [[0, 1000, 3], [1000, 6000, 4]]);
  assert.equal(sent()[0].data.value.aggregationTemporality, 1);
  assert.ok(!("service.instance.id" in sent()[0].resource));
});

otlpTest("a delta in doubt goes again as it was, and later ones add up meanwhile", async (rig) => {
  const { server, open, sent, clock, errors } = rig;
  const writer = open({ temporality: "delta" }, { retry: { maxRetries: 0 } });
  server.script.push(reset, refused);
  for (const value of [1, 2, 4]) {
    writer.counter("orders").add(value);
    await clock.advance(2000);
  }
  assert.deepEqual(sent().map(({ data }) => data.value.dataPoints[0].value.value), [1, 1, 1, 6]);
  assert.deepEqual(server.requests[2].body, server.requests[0].body);

  server.script.push(reset);
  writer.configure({ retry: { maxRetries: 5 } });
  writer.counter("orders").add(8);
  await clock.advance(2000);
  writer.configure({ destination: pushers.otlp(fakePrometheus(), { url: "http://other.test" }) });
  assert.deepEqual([errors.at(-1).count, errors.at(-1).data[0].fields.value], [1, sum(8)]);
});

otlpTest('"fine" puts each value in its exponential bucket', async ({ open, sent, errors }) => {
  const writer = open();
  const wait = writer.histogram("wait", {}, "fine");
  const values = [0.0001, 0.02, 0.02, 1, 1.01, 64, 300, 70];
  for (const value of [0, -1, ...values]) {
    wait.observe(value);
    await writer.flush();
  }
  const { scale, zeroCount, positive, max } = sent().at(-1).data.value.dataPoints.at(-1);
  const indexes = positive.bucketCounts.flatMap((count, i) =>
    Array(Number(count)).fill(positive.offset + i)
  );
  const expected = values.map((value) => Math.ceil(Math.log2(value) * 2 ** scale) - 1);
  assert.deepEqual([indexes, zeroCount, max], [expected.sort((a, b) => a - b), 1n, 300]);
  assert.match(errors[0].message, /holds -1, and the bounds "fine" take no negative/);
});

otlpTest("only the specification's statuses are retried", async ({ server, open, clock }) => {
  const retried = [];
  for (const status of [400, 401, 408, 429, 500, 501, 502, 503, 504]) {
    const writer = open();
    server.script.push(reply(status));
    writer.gauge("depth").set(1);
    await clock.advance(12_000);
    if (writer.stats.written) retried.push(status);
    await writer.close();
  }
  assert.deepEqual(retried, [429, 502, 503, 504]);
});

otlpTest("Retry-After is obeyed", async ({ server, open, clock }) => {
  server.script.push(reply(503, null, { "retry-after": "20" }));
  open().counter("orders").add(1);
  await clock.advance(20_000);
  assert.equal(server.requests.length, 1);
  await clock.advance(10_000);
  assert.equal(server.total("orders"), 1);
});

otlpTest("a partial success fails so many points, with no retry", async ({ server, open }) => {
  const json = JSON.stringify({ partialSuccess: { rejectedDataPoints: "2", errorMessage: "No" } });
  for (const answer of [partly({ rejectedDataPoints: 2n, errorMessage: "No" }), reply(200, json)]) {
    const writer = open();
    server.script.push(answer);
    writer.write(range(0, 5).map((n) => ({ name: "m", tags: { n }, fields: { value: 1 } })));
    await assert.rejects(writer.flush(), /answered 200 "No"/);
    assert.deepEqual([writer.stats.written, writer.stats.failed], [3, 2]);
  }
  assert.equal(server.requests.length, 2);
});

otlpTest("a warning or an odd success loses nothing", async ({ server, open }) => {
  const odd = reply(200, Uint8Array.of(10, 255, 255, 255, 255, 127, 8), PROTOBUF);
  for (const answer of [partly({ errorMessage: "Deprecated" }), partly({}), odd]) {
    const writer = open();
    server.script.push(answer);
    await writer.writeAll({ name: "m", fields: { value: 1 } });
    assert.equal(writer.stats.written, 1);
  }
});

otlpTest("an error has the words of the server's Status", async ({ server, open }) => {
  server.script.push(reply(400, encode(StatusSchema, { code: 3, message: "Bad naïve" }), PROTOBUF));
  const written = open().writeAll({ name: "m", fields: { value: 1 } });
  await assert.rejects(written, { status: 400, body: "Bad naïve", message: /400 "Bad naïve"/ });
});

test("the encoder writes the same bytes as the generated code", () => {
  const keyValues = (entries) =>
    entries.map(([key, value]) => {
      const kind = Number.isSafeInteger(value)
        ? "int"
        : { string: "string", boolean: "bool", number: "double" }[typeof value];
      const held = kind === "int" ? BigInt(value) : value;
      return { key, value: { value: { case: `${kind}Value`, value: held } } };
    });

  function dataPoint(
    { identity: { metric: { type, bounds }, tags }, start, time, totals, exemplars },
  ) {
    const [value, min, max, ...buckets] = totals ??
      Array(listBounds(bounds ?? []).length + 4).fill(0);
    const count = buckets.reduce((a, b) => a + b, 0);
    const common = {
      attributes: keyValues(tags),
      startTimeUnixNano: BigInt(start) * 1_000_000n,
      timeUnixNano: BigInt(time) * 1_000_000n,
      flags: +!totals,
    };
    if (type !== "histogram") return { ...common, value: totals && { case: "asDouble", value } };
    const counts = buckets.map(BigInt);
    common.exemplars = byTime(exemplars).map(({ time, value, traceId, spanId = "" }) => ({
      timeUnixNano: BigInt(time) * 1_000_000n,
      value: { case: "asDouble", value },
      traceId: Buffer.from(traceId, "hex"),
      spanId: Buffer.from(spanId, "hex"),
    }));
    const summary = { ...common, count: BigInt(count), sum: value, ...count && { min, max } };
    if (bounds !== "fine") return { ...summary, bucketCounts: counts, explicitBounds: bounds };
    const first = counts.findIndex((count, i) => i && count);
    const bucketCounts = counts.slice(first, counts.findLastIndex(Boolean) + 1);
    const positive = first > 0 ? { offset: first - 57, bucketCounts } : undefined;
    return { ...summary, scale: 2, zeroCount: counts[0], zeroThreshold: 2 ** -14, positive };
  }

  // The zeros of new series have one time and one list of totals, and take a shorter way.
  const anyZeros = anyRuns.map((runs) => {
    const [[{ time, start, identity: { metric } }]] = runs;
    return runs.map(([{ identity }]) => [{ identity, time, start, totals: zeroOf(metric) }]);
  });
  const property = fc.property(fc.oneof(anyRuns, anyZeros), fc.boolean(), (runs, cumulative) => {
    const { resource, metric: { name, type, bounds, unit, description } } = runs[0][0].identity;
    const kinds = {
      counter: "sum",
      level: "sum",
      histogram: bounds === "fine" && "exponentialHistogram",
    };
    const value = {
      dataPoints: runs.flat().map(dataPoint),
      aggregationTemporality: cumulative || type === "level" ? 2 : 1,
      isMonotonic: type === "counter",
    };
    const metrics = [{ name, unit, description, data: { case: kinds[type] || type, value } }];
    const expected = encode(ExportMetricsServiceRequestSchema, {
      resourceMetrics: [{
        resource: { attributes: keyValues(Object.entries(resource)) },
        scopeMetrics: [{ scope: { name: "tallywire" }, metrics }],
      }],
    });
    assert.deepEqual(encodeRequest(runs.flat(), cumulative), expected);
  });
  fc.assert(property, { seed: 14, numRuns: 400 });
});
