// What the encoders are given: a few series of one metric, each with a few samples.
import fc from "fast-check";
import { listBounds } from "../../src/point/histogram.ts";
import { Identity } from "../../src/totals/sample.ts";

const number = fc.double({ noNaN: true, noDefaultInfinity: true });
const text = fc.oneof(
  fc.string({ unit: "binary", minLength: 1 }),
  fc.string({ minLength: 100, maxLength: 300 }),
);
const count = fc.oneof(fc.constant(0), fc.nat(300), fc.integer({ min: 0, max: 2 ** 45 }));
const time = fc.integer({ min: 1, max: 9e12 });
const keyed = (keys, value) =>
  fc.subarray(keys).chain((some) =>
    fc.tuple(...some.map((key) => fc.tuple(fc.constant(key), value)))
  );

const bounds = fc.oneof(
  fc.constant("fine"),
  fc.uniqueArray(number, { maxLength: 20 }).map((list) => list.sort((a, b) => a - b)),
);
const metric = fc.tuple(
  fc.record({ name: fc.constant("m"), unit: fc.constantFrom(undefined, "s"), description: text }),
  fc.oneof(
    fc.record({ type: fc.constantFrom("counter", "gauge", "level") }),
    fc.record({ type: fc.constant("histogram"), bounds }),
  ),
).map(([described, typed]) => ({ ...described, ...typed }));

const resource = keyed(
  ["Zone", "job", "region"],
  fc.oneof(text, number, fc.integer(), fc.boolean()),
)
  .map(Object.fromEntries);

const hex = (length) =>
  fc.string({ unit: fc.constantFrom(..."0123456789abcdef"), minLength: length, maxLength: length });
const exemplar = fc.record({
  traceId: hex(32),
  spanId: fc.option(hex(16), { nil: undefined }),
  value: number,
  time,
});

/** Runs of samples: those of one series each. */
export const anyRuns = fc.tuple(resource, metric).chain(([resource, metric]) => {
  const buckets = metric.bounds ? listBounds(metric.bounds).length + 1 : 0;
  const counts = fc.oneof(
    fc.array(count, { minLength: buckets, maxLength: buckets }),
    fc.constant(Array(buckets).fill(0)),
  );
  const values = buckets
    ? fc.tuple(number, number, number, counts).map((parts) => parts.flat())
    : fc.tuple(number);
  const sample = fc.record({
    time,
    start: metric.type === "gauge" ? fc.constant(0) : time,
    totals: fc.option(values, { nil: undefined }),
    exemplars: fc.array(fc.option(exemplar, { nil: undefined }), {
      maxLength: Math.min(buckets, 3),
    }),
  });
  const identity = keyed(["A", "a", "kind", "lf", "z"], text)
    .map((tags) => new Identity(resource, metric, tags));
  const run = fc.tuple(identity, fc.array(sample, { minLength: 1, maxLength: 3 }))
    .map(([identity, samples]) => samples.map((sample) => ({ ...sample, identity })));
  return fc.array(run, { minLength: 1, maxLength: 3 });
});

export const byTime = (exemplars = []) => exemplars.filter(Boolean).sort((a, b) => a.time - b.time);
