/**
 * Measures any `fetch` handler, and writes those metrics and your own to LinDB or an
 * InfluxDB-compatible database, on Deno, Bun and Cloudflare Workers.
 *
 * @example
 * ```ts
 * import { lindb, measure, Writer } from "@tallywire/tallywire";
 *
 * const writer = new Writer(lindb({ url: "http://localhost:9000", database: "app" }));
 * export default { fetch: measure(() => new Response("hello"), { writer }) };
 * ```
 *
 * @module
 */
export { first, int, last, max, min, sum, uint } from "./src/point/field.ts";
export type { FieldValue, IntegerField, MergedField } from "./src/point/field.ts";
export { InvalidPointError } from "./src/point/invalid_point_error.ts";
export type { HistogramData, PointData, Tags, TagValue } from "./src/point/point_data.ts";
export type { Precision, Timestamp } from "./src/point/time.ts";
export type { Timer } from "./src/point/timer.ts";

export type { Writable } from "./src/format/each_point.ts";
export { flatbufferFormat } from "./src/format/flatbuffer_format.ts";
export type { Format } from "./src/format/format.ts";
export type { MetricMessage } from "./src/format/from_metric.ts";
export { lineFormat } from "./src/format/line_format.ts";
export { parseLines } from "./src/format/parse_lines.ts";
export { Point, type PointInit } from "./src/format/point.ts";
export { protobufFormat } from "./src/format/protobuf_format.ts";

export { consoleDestination } from "./src/destination/console_destination.ts";
export type { Delivery, Destination } from "./src/destination/destination.ts";
export type { HttpOptions } from "./src/destination/http_destination.ts";
export { influxV1, influxV2, influxV3 } from "./src/destination/influx.ts";
export type {
  InfluxOptions,
  InfluxV1Options,
  InfluxV2Options,
  InfluxV3Options,
} from "./src/destination/influx.ts";
export { lindb, type LindbOptions } from "./src/destination/lindb.ts";
export type { LindbLimits, LindbWindow } from "./src/destination/lindb_codec.ts";
export { RetryError, WriteError, type WriteErrorDetails } from "./src/destination/write_error.ts";

export type { Env } from "./src/writer/env_reader.ts";
export type { Counter, Gauge, Histogram } from "./src/writer/instrument.ts";
export type { WriterStats } from "./src/writer/ledger.ts";
export type { WaitUntil, WriterOptions } from "./src/writer/options.ts";
export type { RetryOptions } from "./src/writer/retry.ts";
export { send, type SendOptions } from "./src/writer/send.ts";
export { Writer } from "./src/writer/writer.ts";
export { writerFromEnv } from "./src/writer/writer_from_env.ts";

export { measure, type WorkerModule } from "./src/measure/measure.ts";
export { measureRoutes, type RouteTable } from "./src/measure/measure_routes.ts";
export { type Measurement, measurement } from "./src/measure/measurement.ts";
export type { MeasureOptions } from "./src/measure/options.ts";
export type { Handler } from "./src/measure/wrap.ts";
