/**
 * LinDB's protobuf messages, for use with `@bufbuild/protobuf`. A writer takes a `Metric` or a
 * `MetricList` wherever it takes a point.
 *
 * @example
 * ```ts
 * import { create } from "@bufbuild/protobuf";
 * import { MetricSchema, SimpleFieldType } from "@tallywire/tallywire/proto";
 *
 * const metric = create(MetricSchema, {
 *   name: "host_disk",
 *   simpleFields: [{ name: "size", type: SimpleFieldType.DELTA_SUM, value: 1 }],
 * });
 * ```
 *
 * @module
 */
export * from "./gen/lindb/metrics_pb.ts";
