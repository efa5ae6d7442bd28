// The peer at its best. Its package gives Deno the browser build, which has no gzip or timeouts.
import type * as Client from "@influxdata/influxdb-client";
import type { Input } from "../workloads.ts";

const nodeBuild = "../../node_modules/@influxdata/influxdb-client/dist/index.mjs";
export const { InfluxDB, Point, setLogger }: typeof Client = await import(nodeBuild);

/** Builds the peer's own point, as its users do. */
export function influxPoint({ name, tags, fields }: Input): Client.Point {
  const point = new Point(name);
  for (const key in tags) point.tag(key, tags[key]);
  for (const key in fields) point.floatField(key, fields[key]);
  return point;
}
