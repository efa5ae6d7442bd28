// Writes the messages of proto/otlp/metrics.proto by hand: the generated `toBinary` needs a tree of
// objects for each data point, and a runtime as large as this library. A property test holds the
// two byte-equal.
import { Bytes, bytesOf } from "../../format/bytes/bytes.ts";
import {
  close,
  closeWide,
  DELIMITED,
  DOUBLE,
  extraFor,
  open,
  putLongVarint,
  putOptionalDouble,
  putOptionalUnsigned,
  putUnsigned,
  putVarint,
  VARINT,
  writeMessage,
  writeString,
  writeUnsigned,
  zigzag,
} from "../../format/bytes/protobuf_wire.ts";
import * as pb from "../../gen/otlp/metrics_numbers.ts";
import type { Metric } from "../../instrument/metric.ts";
import {
  countIn,
  COUNTS,
  filledRange,
  FIRST_INDEX,
  MAX,
  MIN,
  SCALE,
  VALUE,
  zeroOf,
} from "../../instrument/totals.ts";
import { FINE_BOUNDS } from "../../point/histogram.ts";
import { memoize } from "../../util/memoize.ts";
import { attributeName, attributeValue, metricName } from "../conventions.ts";
import { type Identity, inOrder, type Resource, type Sample } from "../sample.ts";

/** More than a data point takes beside its attributes, bounds, counts and exemplars. */
const SPARE_ROOM = 128;
const EXEMPLAR_ROOM = 56;
const MAX_FIRST_ROOM = 4 << 20;
const MAX_KNOWN_VALUES = 200;

type ByMetric = Map<Metric, Sample[]>;

/** How one type of metric is written. */
interface Shape {
  /** Its field in `Metric`, and the field of its data points that holds the attributes. */
  field: number;
  attributes: number;
  put(out: Bytes, at: number, sample: Sample, attributes: Uint8Array, bounds: Uint8Array): number;
}

const GAUGE: Shape = {
  field: pb.Metric_gauge,
  attributes: pb.NumberDataPoint_attributes,
  put: putNumber,
};
const SUM: Shape = {
  field: pb.Metric_sum,
  attributes: pb.NumberDataPoint_attributes,
  put: putNumber,
};
const HISTOGRAM: Shape = {
  field: pb.Metric_histogram,
  attributes: pb.HistogramDataPoint_attributes,
  put: putHistogram,
};
const EXPONENTIAL: Shape = {
  field: pb.Metric_exponentialHistogram,
  attributes: pb.ExponentialHistogramDataPoint_attributes,
  put: putExponential,
};

const metricParts = /* @__PURE__ */ memoize((metric: Metric) => ({
  head: bytesOf((out) => {
    const { description, unit, convention, bounds } = metric;
    writeString(out, pb.Metric_name, metricName(metric));
    writeString(out, pb.Metric_description, description);
    writeString(out, pb.Metric_unit, unit ?? (convention && bounds && "s"));
  }),
  bounds: bytesOf((out) => {
    const { bounds } = metric;
    if (bounds === "fine" || !bounds?.length) return;
    const bytes = new Uint8Array(Float64Array.from(bounds).buffer);
    writeMessage(out, pb.HistogramDataPoint_explicitBounds, () => out.copy(bytes));
  }),
}));

/** A metric's series share most of their tags, so each key and value is encoded once. */
const encodedTags = /* @__PURE__ */ memoize((_: Metric) =>
  new Map<string, Map<string, Uint8Array>>()
);

/** An `ExportMetricsServiceRequest`. `shown` may leave out some of a resource's attributes. */
export function encodeRequest(
  samples: readonly Sample[],
  cumulative: boolean,
  shown: (resource: Resource) => Resource = (resource) => resource,
): Uint8Array<ArrayBuffer> {
  const out = new Bytes(Math.min(1024 + estimateSize(samples), MAX_FIRST_ROOM));
  for (const [resource, metrics] of group(samples)) {
    const size = [...metrics.values()].reduce((size, each) => size + estimateSize(each), 0);
    writeMessage(out, pb.ExportMetricsServiceRequest_resourceMetrics, () => {
      writeMessage(out, pb.ResourceMetrics_resource, () => {
        for (const [key, value] of Object.entries(shown(resource))) {
          writeAttribute(out, pb.Resource_attributes, key, value);
        }
      });
      const write = () => writeScope(out, metrics, cumulative);
      writeMessage(out, pb.ResourceMetrics_scopeMetrics, write, size);
    }, size);
  }
  return out.subarray();
}

function writeScope(out: Bytes, metrics: ByMetric, cumulative: boolean): void {
  const [first] = metrics.keys();
  // VictoriaMetrics makes labels of the scope, and an import adds none.
  if (!first.origin) {
    const write = () => writeString(out, pb.InstrumentationScope_name, "tallywire");
    writeMessage(out, pb.ScopeMetrics_scope, write);
  }
  for (const [metric, ofMetric] of metrics) {
    const write = () => writeMetric(out, metric, ofMetric, cumulative);
    writeMessage(out, pb.ScopeMetrics_metrics, write, estimateSize(ofMetric));
  }
}

/** `Sum` has the field numbers of the other kinds of data too, as far as they have those fields. */
function writeMetric(out: Bytes, metric: Metric, samples: Sample[], cumulative: boolean): void {
  const shape = shapeOf(metric);
  const { head, bounds } = metricParts(metric);
  const size = estimateSize(samples);
  const late = extraFor(size / samples.length);
  const put = shape === HISTOGRAM && areOneZero(samples) ? copyingFirst() : shape.put;
  out.copy(head);
  writeMessage(out, shape.field, () => {
    for (const sample of samples) {
      const attributes = sample.identity.encoded(encodeAttributes);
      const array = out.reserve(roomFor(sample, attributes.length + bounds.length));
      const start = open(array, out.length, pb.Sum_dataPoints);
      const end = put(out, start + late, sample, attributes, bounds);
      out.length = closeWide(array, start, end, late);
    }
    if (shape === GAUGE) return;
    // A level is sent as it stands, also among deltas.
    const temporality = cumulative || metric.type === "level"
      ? pb.AggregationTemporality_AGGREGATION_TEMPORALITY_CUMULATIVE
      : pb.AggregationTemporality_AGGREGATION_TEMPORALITY_DELTA;
    writeUnsigned(out, pb.Sum_aggregationTemporality, temporality);
    writeUnsigned(out, pb.Sum_isMonotonic, +(metric.type === "counter"));
  }, size);
}

function roomFor({ totals, exemplars }: Sample, sizeOfParts: number): number {
  return SPARE_ROOM + sizeOfParts + (totals?.length ?? 0) * 9 +
    (exemplars?.length ?? 0) * EXEMPLAR_ROOM;
}

/** A guess from the first sample. */
function estimateSize(samples: readonly Sample[]): number {
  const { identity } = samples[0];
  const each = (identity.metric.bounds ? 70 : 30) + identity.encoded(encodeAttributes).length +
    metricParts(identity.metric).bounds.length * 2;
  return Math.ceil(samples.length * each * 1.05);
}

function encodeAttributes({ metric, tags }: Identity): Uint8Array {
  const known = encodedTags(metric);
  return bytesOf((out) => {
    for (let i = 0; i < tags.length; i++) {
      const key = tags[i][0], value = tags[i][1];
      const encoded = known.get(key)?.get(value);
      if (encoded) out.copy(encoded);
      else writeTag(out, metric, key, value);
    }
  });
}

function writeTag(out: Bytes, metric: Metric, key: string, value: string): void {
  const start = out.length;
  const field = shapeOf(metric).attributes;
  writeAttribute(out, field, attributeName(metric, key), attributeValue(metric, key, value));
  const values = encodedTags(metric).get(key) ?? new Map();
  encodedTags(metric).set(key, values);
  if (values.size < MAX_KNOWN_VALUES) values.set(value, out.subarray(start));
}

function putNumber(
  { array, view }: Bytes,
  at: number,
  sample: Sample,
  attributes: Uint8Array,
): number {
  const { totals } = sample;
  at = putTimes(view, at, sample);
  if (totals) at = putOptionalDouble(view, at, pb.NumberDataPoint_asDouble, totals[VALUE]);
  return putFlags(array, putBytes(array, at, attributes), pb.NumberDataPoint_flags, sample);
}

function putHistogram(
  out: Bytes,
  at: number,
  sample: Sample,
  attributes: Uint8Array,
  bounds: Uint8Array,
): number {
  const { array, view } = out;
  // A stale marker has buckets too, so that the server knows each of the series that end.
  const totals = sample.totals ?? zeroOf(sample.identity.metric);
  const count = countIn(totals);
  at = putCount(view, putTimes(view, at, sample), pb.HistogramDataPoint_count, count);
  at = putOptionalDouble(view, at, pb.HistogramDataPoint_sum, totals[VALUE]);
  array[at] = pb.HistogramDataPoint_bucketCounts << 3 | DELIMITED;
  at = putVarint(array, at + 1, (totals.length - COUNTS) * 8);
  // Past what has been written the array is all zeros, as most buckets are.
  for (let i = COUNTS; i < totals.length; i++, at += 8) {
    if (totals[i]) putFixed(view, at, totals[i]);
  }
  at = putExemplars(out, putBytes(array, at, bounds), pb.HistogramDataPoint_exemplars, sample);
  at = putFlags(array, putBytes(array, at, attributes), pb.HistogramDataPoint_flags, sample);
  if (!count) return at;
  at = putOptionalDouble(view, at, pb.HistogramDataPoint_min, totals[MIN]);
  return putOptionalDouble(view, at, pb.HistogramDataPoint_max, totals[MAX]);
}

/** Whether they are the zeros of new series, as half of a first export is. */
function areOneZero(samples: readonly Sample[]): boolean {
  const { identity, time, start } = samples[0];
  const zero = zeroOf(identity.metric);
  return samples.every((each) =>
    each.totals === zero && each.time === time && each.start === start && !each.exemplars
  );
}

/** Writes such histograms, which differ only in their attributes. It takes 7% off a first export. */
function copyingFirst(): Shape["put"] {
  let head: Uint8Array | undefined;
  return (out, at, sample, attributes, bounds) => {
    head ??= out.array.slice(
      at,
      putHistogram(out, at, sample, attributes, bounds) - attributes.length,
    );
    return putBytes(out.array, putBytes(out.array, at, head), attributes);
  };
}

function putExponential(out: Bytes, at: number, sample: Sample, attributes: Uint8Array): number {
  const { array, view } = out;
  const totals = sample.totals ?? zeroOf(sample.identity.metric);
  const count = countIn(totals);
  at = putTimes(view, putBytes(array, at, attributes), sample);
  at = putCount(view, at, pb.ExponentialHistogramDataPoint_count, count);
  at = putOptionalDouble(view, at, pb.ExponentialHistogramDataPoint_sum, totals[VALUE]);
  at = putUnsigned(array, at, pb.ExponentialHistogramDataPoint_scale, zigzag(SCALE));
  at = putCount(view, at, pb.ExponentialHistogramDataPoint_zeroCount, totals[COUNTS]);
  const [first, end] = filledRange(totals);
  if (first < end) {
    const buckets = open(array, at, pb.ExponentialHistogramDataPoint_positive);
    const offset = zigzag(FIRST_INDEX + first - COUNTS - 1);
    at = putUnsigned(array, buckets, pb.ExponentialHistogramDataPoint_Buckets_offset, offset);
    const list = at = open(array, at, pb.ExponentialHistogramDataPoint_Buckets_bucketCounts);
    for (let i = first; i < end; i++) at = putLongVarint(array, at, totals[i]);
    at = close(array, buckets, close(array, list, at));
  }
  at = putFlags(array, at, pb.ExponentialHistogramDataPoint_flags, sample);
  at = putExemplars(out, at, pb.ExponentialHistogramDataPoint_exemplars, sample);
  if (count) {
    at = putOptionalDouble(view, at, pb.ExponentialHistogramDataPoint_min, totals[MIN]);
    at = putOptionalDouble(view, at, pb.ExponentialHistogramDataPoint_max, totals[MAX]);
  }
  return putOptionalDouble(
    view,
    at,
    pb.ExponentialHistogramDataPoint_zeroThreshold,
    FINE_BOUNDS[0],
  );
}

function putExemplars({ array, view }: Bytes, at: number, field: number, sample: Sample): number {
  if (!sample.exemplars) return at;
  for (const { time, value, spanId, traceId } of inOrder(sample.exemplars)) {
    const start = open(array, at, field);
    at = putTime(view, start, pb.Exemplar_timeUnixNano, time);
    at = putOptionalDouble(view, at, pb.Exemplar_asDouble, value);
    if (spanId) at = putHex(array, at, pb.Exemplar_spanId, spanId);
    at = close(array, start, putHex(array, at, pb.Exemplar_traceId, traceId));
  }
  return at;
}

function putHex(array: Uint8Array, at: number, field: number, hex: string): number {
  const start = at = open(array, at, field);
  for (let i = 0; i < hex.length; i += 2) array[at++] = parseInt(hex.slice(i, i + 2), 16);
  return close(array, start, at);
}

function putFlags(array: Uint8Array, at: number, field: number, { totals }: Sample): number {
  return totals ? at : putUnsigned(array, at, field, pb.DataPointFlags_NO_RECORDED_VALUE);
}

/** Every kind of data point has its times in the same fields. */
function putTimes(view: DataView, at: number, { start, time }: Sample): number {
  if (start) at = putTime(view, at, pb.NumberDataPoint_startTimeUnixNano, start);
  return putTime(view, at, pb.NumberDataPoint_timeUnixNano, time);
}

/** Nanoseconds need more digits than a float has, but their low half is exact on its own. */
function putTime(view: DataView, at: number, field: number, ms: number): number {
  const low = Math.imul(ms, 1e6) >>> 0;
  view.setUint8(at, field << 3 | DOUBLE);
  view.setUint32(at + 1, low, true);
  view.setUint32(at + 5, Math.round((ms * 1e6 - low) / 2 ** 32), true);
  return at + 9;
}

function putCount(view: DataView, at: number, field: number, count: number): number {
  if (!count) return at;
  view.setUint8(at, field << 3 | DOUBLE);
  putFixed(view, at + 1, count);
  return at + 9;
}

function putFixed(view: DataView, at: number, count: number): void {
  view.setUint32(at, count, true);
  view.setUint32(at + 4, count < 2 ** 32 ? 0 : count / 2 ** 32, true);
}

function putBytes(array: Uint8Array, at: number, bytes: Uint8Array): number {
  array.set(bytes, at);
  return at + bytes.length;
}

function writeAttribute(out: Bytes, field: number, key: string, value: Resource[string]): void {
  writeMessage(out, field, () => {
    writeString(out, pb.KeyValue_key, key);
    writeMessage(out, pb.KeyValue_value, () => writeValue(out, value));
  });
}

function writeValue(out: Bytes, value: Resource[string]): void {
  if (typeof value === "string") return writeString(out, pb.AnyValue_stringValue, value);
  const array = out.reserve(11);
  if (typeof value === "boolean") {
    out.length = putOptionalUnsigned(array, out.length, pb.AnyValue_boolValue, +value);
  } else if (!Number.isSafeInteger(value)) {
    out.length = putOptionalDouble(out.view, out.length, pb.AnyValue_doubleValue, value);
  } else {
    out.byte(pb.AnyValue_intValue << 3 | VARINT);
    let rest = BigInt.asUintN(64, BigInt(value));
    for (; rest > 127n; rest >>= 7n) out.byte(Number(rest & 127n) | 128);
    out.byte(Number(rest));
  }
}

function shapeOf({ type, bounds }: Metric): Shape {
  if (bounds) return bounds === "fine" ? EXPONENTIAL : HISTOGRAM;
  return type === "gauge" ? GAUGE : SUM;
}

/** The samples of each resource and metric. Those of one metric mostly come together. */
function group(samples: readonly Sample[]): Map<Resource, ByMetric> {
  const resources = new Map<Resource, ByMetric>();
  for (let from = 0, to = 0; from < samples.length; from = to) {
    const { resource, metric } = samples[from].identity;
    const metrics: ByMetric = resources.get(resource) ?? new Map();
    const list = metrics.get(metric) ?? [];
    resources.set(resource, metrics.set(metric, list));
    for (; to < samples.length; to++) {
      const { identity } = samples[to];
      if (identity.metric !== metric || identity.resource !== resource) break;
      list.push(samples[to]);
    }
  }
  return resources;
}
