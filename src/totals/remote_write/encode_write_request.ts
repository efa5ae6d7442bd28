// Writes the messages of proto/prometheus/remote_write.proto by hand, so that a series' labels are
// encoded once. A property test holds it byte-equal to the generated code.
import { Bytes, bytesOf } from "../../format/bytes/bytes.ts";
import {
  close,
  DOUBLE,
  open,
  putDouble,
  putLongVarint,
  putOptionalUnsigned,
  putUnsigned,
  writeMessage,
  writeString,
  writeUnsigned,
  zigzag,
} from "../../format/bytes/protobuf_wire.ts";
import * as pb from "../../gen/prometheus/remote_write_numbers.ts";
import type { Metric } from "../../instrument/metric.ts";
import type { Exemplar } from "../../instrument/series.ts";
import {
  countIn,
  COUNTS,
  filledRange,
  FIRST_INDEX,
  SCALE,
  type Totals,
  VALUE,
} from "../../instrument/totals.ts";
import { FINE_BOUNDS, listBounds } from "../../point/histogram.ts";
import { memoize } from "../../util/memoize.ts";
import {
  boundLabel,
  labelsOf,
  prometheusName,
  prometheusType,
  prometheusUnit,
} from "../prometheus_names.ts";
import { type Identity, inOrder, type Sample } from "../sample.ts";

const METRIC_TYPES = {
  counter: pb.MetricMetadata_MetricType_COUNTER,
  gauge: pb.MetricMetadata_MetricType_GAUGE,
  histogram: pb.MetricMetadata_MetricType_HISTOGRAM,
};
/** More than a sample takes, and than a native histogram does beside its buckets. */
const SAMPLE_ROOM = 24;
const NATIVE_ROOM = 96;
const MAX_FIRST_ROOM = 2 << 20;
/** The high and low halves of the NaN by which Prometheus marks a series as stale. */
const STALE = [0x7ff0_0000, 2];

/** A series' own labels, sorted, and cut where `__name__` and `le` belong among them. */
type LabelParts = Record<"first" | "middle" | "last", Uint8Array>;

function labelParts({ resource, metric, tags }: Identity): LabelParts {
  const labels = labelsOf(metric, tags);
  for (const name in resource) labels.push([name, `${resource[name]}`]);
  labels.sort((a, b) => a[0] < b[0] ? -1 : 1);
  let next = 0;
  const upTo = (end?: string) =>
    bytesOf((out) => {
      for (; next < labels.length && !(labels[next][0] >= end!); next++) {
        writeLabel(out, pb.TimeSeries_labels, labels[next][0], labels[next][1]);
      }
    });
  return { first: upTo("__name__"), middle: upTo("le"), last: upTo() };
}

const metricParts = /* @__PURE__ */ memoize((metric: Metric) => {
  const name = prometheusName(metric);
  const [plain, bucket, sum, count] = ["", "_bucket", "_sum", "_count"]
    .map((suffix) => encodeLabel("__name__", name + suffix));
  const les = [...listBounds(metric.bounds ?? []).map(boundLabel), "+Inf"]
    .map((bound) => encodeLabel("le", bound));
  const metadata = bytesOf((out) =>
    writeMessage(out, pb.WriteRequest_metadata, () => {
      writeUnsigned(out, pb.MetricMetadata_type, METRIC_TYPES[prometheusType(metric)]);
      writeString(out, pb.MetricMetadata_metricFamilyName, name);
      writeString(out, pb.MetricMetadata_help, metric.description);
      writeString(out, pb.MetricMetadata_unit, prometheusUnit(metric.unit));
    })
  );
  return { plain, bucket, sum, count, les, metadata };
});

/**
 * A `WriteRequest`. With `isNative`, a `"fine"` histogram is one native series. A guess at its `size`
 * spares it growing: while V8 marks the heap, each large buffer that is made holds it up for 5 ms.
 */
export function encodeWriteRequest(
  samples: readonly Sample[],
  isNative: boolean,
  size = 0,
): Uint8Array<ArrayBuffer> {
  const out = new Bytes(Math.min(4096 + Math.ceil(size * 1.25), MAX_FIRST_ROOM));
  const metrics = new Set<Metric>();
  for (let from = 0, to = 0; from < samples.length; from = to) {
    const { identity } = samples[from];
    while (samples[to]?.identity === identity) to++;
    metrics.add(identity.metric);
    writeSeries(out, identity, samples.slice(from, to), isNative);
  }
  // The type of a copied series is not known, and the server may have the right one already.
  for (const metric of metrics) {
    if (metric.origin !== "sample") out.copy(metricParts(metric).metadata);
  }
  return out.subarray();
}

function writeSeries(out: Bytes, identity: Identity, samples: Sample[], isNative: boolean): void {
  const { bounds } = identity.metric;
  const { plain, bucket, sum, count, les } = metricParts(identity.metric);
  const labels = identity.encoded(labelParts);
  const { exemplars } = samples[samples.length - 1];
  if (isNative && bounds === "fine") {
    return writeMessage(out, pb.WriteRequest_timeseries, () => {
      writeLabels(out, labels, plain);
      for (const exemplar of inOrder(exemplars)) writeExemplar(out, exemplar);
      for (const sample of samples) writeNative(out, sample);
    });
  }
  const values = samples.map(({ totals }) => totals?.[VALUE] ?? 0);
  if (!bounds) return writeFloats(out, labels, plain, samples, values);
  const below = samples.map(() => 0);
  for (let i = 0; i < les.length; i++) {
    for (let n = 0; n < samples.length; n++) {
      const { totals } = samples[n];
      if (totals) below[n] += i < les.length - 1 ? totals[COUNTS + i] : countIn(totals, COUNTS + i);
    }
    writeFloats(out, labels, bucket, samples, below, les[i], exemplars?.[i]);
  }
  writeFloats(out, labels, sum, samples, values);
  writeFloats(out, labels, count, samples, below);
}

function writeFloats(
  out: Bytes,
  labels: LabelParts,
  name: Uint8Array,
  samples: Sample[],
  values: number[],
  le?: Uint8Array,
  exemplar?: Exemplar,
): void {
  const start = out.length = open(out.reserve(2), out.length, pb.WriteRequest_timeseries);
  writeLabels(out, labels, name, le);
  const array = out.reserve(samples.length * SAMPLE_ROOM);
  const { view } = out;
  for (let i = 0; i < samples.length; i++) {
    const { time, totals } = samples[i];
    const sample = open(array, out.length, pb.TimeSeries_samples);
    const at = totals
      ? putDouble(view, sample, pb.Sample_value, values[i])
      : putStale(view, sample, pb.Sample_value);
    out.length = close(array, sample, putUnsigned(array, at, pb.Sample_timestamp, time));
  }
  if (exemplar) writeExemplar(out, exemplar);
  out.length = close(out.reserve(4), start, out.length);
}

function writeLabels(out: Bytes, labels: LabelParts, name: Uint8Array, le?: Uint8Array): void {
  if (labels.first.length) out.copy(labels.first);
  out.copy(name);
  out.copy(labels.middle);
  if (le) out.copy(le);
  if (labels.last.length) out.copy(labels.last);
}

function writeNative(out: Bytes, { time, totals }: Sample): void {
  const counts: Totals = totals ?? [];
  const array = out.reserve(NATIVE_ROOM + counts.length * 9);
  const { view } = out;
  const start = open(array, out.length, pb.TimeSeries_histograms);
  let at = putOptionalUnsigned(array, start, pb.Histogram_countInt, countIn(counts));
  at = totals
    ? putDouble(view, at, pb.Histogram_sum, totals[VALUE])
    : putStale(view, at, pb.Histogram_sum);
  at = putUnsigned(array, at, pb.Histogram_schema, zigzag(SCALE));
  at = putDouble(view, at, pb.Histogram_zeroThreshold, FINE_BOUNDS[0]);
  at = putOptionalUnsigned(array, at, pb.Histogram_zeroCountInt, counts[COUNTS] ?? 0);
  const [first, end] = filledRange(counts);
  if (first < end) {
    // Prometheus numbers a bucket by its upper bound, and OTLP by its lower.
    const span = open(array, at, pb.Histogram_positiveSpans);
    at = putUnsigned(array, span, pb.BucketSpan_offset, zigzag(FIRST_INDEX + first - COUNTS));
    at = close(array, span, putUnsigned(array, at, pb.BucketSpan_length, end - first));
    const deltas = at = open(array, at, pb.Histogram_positiveDeltas);
    for (let i = first; i < end; i++) {
      at = putLongVarint(array, at, zigzag(counts[i] - (i > first ? counts[i - 1] : 0)));
    }
    at = close(array, deltas, at);
  }
  out.length = close(array, start, putUnsigned(array, at, pb.Histogram_timestamp, time));
}

function writeExemplar(out: Bytes, { traceId, spanId, value, time }: Exemplar): void {
  writeMessage(out, pb.TimeSeries_exemplars, () => {
    if (spanId) writeLabel(out, pb.Exemplar_labels, "span_id", spanId);
    writeLabel(out, pb.Exemplar_labels, "trace_id", traceId);
    out.reserve(9);
    out.length = putDouble(out.view, out.length, pb.Exemplar_value, value);
    writeUnsigned(out, pb.Exemplar_timestamp, time);
  });
}

/** An engine may change the bits of a NaN, so it is written in halves. */
function putStale(view: DataView, at: number, field: number): number {
  view.setUint8(at, field << 3 | DOUBLE);
  view.setUint32(at + 1, STALE[1], true);
  view.setUint32(at + 5, STALE[0], true);
  return at + 9;
}

function encodeLabel(name: string, value: string): Uint8Array {
  return bytesOf((out) => writeLabel(out, pb.TimeSeries_labels, name, value));
}

function writeLabel(out: Bytes, field: number, name: string, value: string): void {
  writeMessage(out, field, () => {
    writeString(out, pb.Label_name, name);
    writeString(out, pb.Label_value, value);
  });
}
