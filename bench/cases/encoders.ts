// Each encoder turns a range of a workload's points into one finished request body.
import { fileURLToPath } from "node:url";
import { type Destination, flatbufferFormat, influxV2, lindb, Writer } from "../../mod.ts";
import type { Input, Workload } from "../workloads.ts";

export type Body = string | Uint8Array;
export type Encoder = (make: Workload, from: number, to: number) => Body | Promise<Body>;

const url = "http://127.0.0.1:1";

function tallywire(
  open: (fetch: (url: string, init: RequestInit) => Response) => Destination,
): Encoder {
  let body: Uint8Array;
  const writer = new Writer(
    open((_, init) => {
      body = init.body as Uint8Array;
      return new Response(null, { status: 204 });
    }),
    { maxBatchBytes: 16 << 20 },
  );
  return async (make, from, to) => {
    for (let i = from; i < to; i++) writer.write(make(i));
    await writer.flush();
    return body;
  };
}

/** What the peers' transport is given. They leave it as a string, which spares them the UTF-8. */
function transport(keep: (body: string) => void) {
  return {
    send(
      _path: string,
      body: string,
      _options: unknown,
      observer: Record<string, (...args: unknown[]) => void>,
    ) {
      keep(body);
      observer.responseStarted?.({}, 204);
      observer.complete();
    },
  } as never;
}

function message<Time>({ name, tags, fields }: Input, timestamp: Time) {
  const metric = { name, timestamp, tags: [] as object[], simpleFields: [] as object[] };
  for (const key in tags) metric.tags.push({ key, value: tags[key] });
  for (const name in fields) metric.simpleFields.push({ name, type: 1, value: fields[name] });
  return metric;
}

function range<T>(from: number, to: number, make: (i: number) => T): T[] {
  const items = [];
  for (let i = from; i < to; i++) items.push(make(i));
  return items;
}

export const encoders: Record<string, () => Encoder | Promise<Encoder>> = {
  "line": () =>
    tallywire((fetch) => influxV2({ url, bucket: "b", token: "t", gzip: false, fetch })),
  "protobuf": () => tallywire((fetch) => lindb({ url, database: "d", gzip: false, fetch })),
  "flatbuffers": () =>
    tallywire((fetch) =>
      lindb({ url, database: "d", gzip: false, fetch, format: flatbufferFormat })
    ),

  async "influxdb-client"() {
    const { InfluxDB, influxPoint } = await import("./influxdb_client.ts");
    let body: string;
    const api = new InfluxDB({ url, transport: transport((sent) => body = sent) })
      .getWriteApi("o", "b", "ns", { batchSize: 5001, flushInterval: 0 });
    return async (make, from, to) => {
      for (let i = from; i < to; i++) api.writePoint(influxPoint(make(i)));
      await api.flush();
      return body;
    };
  },

  async "influxdb3-client"() {
    const { InfluxDBClient, Point } = await import("@influxdata/influxdb3-client");
    let body: string;
    const client = new InfluxDBClient({
      host: url,
      token: "t",
      transport: transport((sent) => body = sent),
    });
    return async (make, from, to) => {
      await client.write(
        range(from, to, (i) => {
          const { name, tags, fields } = make(i);
          const point = Point.measurement(name);
          for (const key in tags) point.setTag(key, tags[key]);
          for (const key in fields) point.setFloatField(key, fields[key]);
          return point;
        }),
        "d",
      );
      return body;
    };
  },

  async "toBinary"() {
    const { create, toBinary } = await import("@bufbuild/protobuf");
    const { MetricListSchema } = await import("../../src/proto.ts");
    return (make, from, to) => {
      const metrics = range(from, to, (i) => message(make(i), BigInt(Date.now())));
      return toBinary(MetricListSchema, create(MetricListSchema, { metrics }));
    };
  },

  async "protobufjs"() {
    const { default: protobuf } = await import("protobufjs");
    const schema = fileURLToPath(new URL("../../proto/lindb/metrics.proto", import.meta.url));
    const list = protobuf.loadSync(schema).lookupType("MetricList");
    return (make, from, to) =>
      list.encode({ metrics: range(from, to, (i) => message(make(i), Date.now())) }).finish();
  },
};
