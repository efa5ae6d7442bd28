// `observe.ts LIBRARY` prints the nanoseconds for one value into a held histogram with three tags.
import assert from "node:assert/strict";
import process from "node:process";
import { DEFAULT_BOUNDS } from "../../src/point/histogram.ts";
import { type Counted, countingWriter, otelHistogram } from "./telemetry.ts";
import { RUNS, time } from "./time.ts";

const COUNT = 2_000_000;
const tags = { method: "GET", status_code: "200", endpoint: "/users/:id" };
// Scattered over 1 ms to 3 s, so that no bucket can be predicted from the last.
const values = Float64Array.from(
  { length: 4096 },
  (_, i) => 0.001 * 3000 ** (i * i * 7919 % 4093 / 4093),
);

const libraries: Record<string, () => Promise<[(value: number) => void, Counted]>> = {
  "tallywire"() {
    const [writer, counted] = countingWriter();
    const histogram = writer.histogram("request_duration", tags);
    return Promise.resolve([(value) => histogram.observe(value), counted]);
  },
  async "OpenTelemetry"() {
    const [histogram, counted] = await otelHistogram();
    return [(value) => histogram.record(value, tags), counted];
  },
  async "prom-client"() {
    const { Histogram } = await import("prom-client");
    const family = new Histogram({
      name: "d",
      help: "d",
      labelNames: Object.keys(tags),
      buckets: [...DEFAULT_BOUNDS],
    });
    const histogram = family.labels(tags);
    return [
      (value) => histogram.observe(value),
      async () => (await family.get()).values.at(-1)!.value,
    ];
  },
};

const [observe, counted] = await libraries[process.argv[2]]();
console.log(
  await time(COUNT, (count) => {
    for (let i = 0; i < count; i++) observe(values[i & 4095]);
  }),
);
assert.equal(await counted(), COUNT * RUNS);
process.exit(0);
