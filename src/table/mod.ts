/**
 * Turns rows, Arrow tables and CSV into points.
 *
 * @example
 * ```ts
 * import { writerFromEnv } from "@tallywire/tallywire";
 * import { fromCsv } from "@tallywire/tallywire/table";
 *
 * await using writer = writerFromEnv();
 * const file = await Deno.open("weather.csv");
 * await writer.writeAll(fromCsv(file.readable, { name: "weather", tags: ["station"] }));
 * ```
 *
 * @module
 */
export { type ArrowTable, fromArrow } from "./from_arrow.ts";
export { type CsvMapping, type CsvSource, fromCsv } from "./from_csv.ts";
export { fromRows } from "./from_rows.ts";
export type { ColumnType, Mapping } from "./mapping.ts";
