// `deliver.ts CLIENT WORKLOAD COUNT URL` prints the nanoseconds per point to a sink, gzip on. Both
// clients write 20 000 points in four batches, wait for them, and go on.
import assert from "node:assert/strict";
import process from "node:process";
import { influxV2, Writer } from "../../mod.ts";
import { type Input, workloads } from "../workloads.ts";
import { InfluxDB, influxPoint } from "./influxdb_client.ts";
import { time } from "./time.ts";

const ROUND = 20_000;
const [name, workload, count, url] = process.argv.slice(2);

interface Client {
  write(input: Input): unknown;
  flush(): Promise<unknown>;
}

function peer(): Client {
  // Its `flush` does not wait for batches that it sent by size, so they are sent by hand.
  const api = new InfluxDB({ url, token: "t" }).getWriteApi("o", "b", "ns", {
    batchSize: 5001,
    flushInterval: 0,
  });
  const sending: Promise<void>[] = [];
  let written = 0;
  return {
    write(input) {
      api.writePoint(influxPoint(input));
      if (++written % 5000 === 0) sending.push(api.flush());
    },
    flush: () => Promise.all(sending.splice(0)),
  };
}

const client = name === "tallywire"
  ? new Writer(influxV2({ url, bucket: "b", token: "t" }))
  : peer();
const make = workloads[workload];
const result = await time(+count, async (count) => {
  for (let i = 1; i <= count; i++) {
    client.write(make(i));
    if (i % ROUND === 0) await client.flush();
  }
  assert.equal(await (await fetch(url)).json(), count);
});
console.log(result);
process.exit(0);
