// What a fleet of isolates asks of a database: many small writes, each one flush of a few series.
import assert from "node:assert/strict";
import { type Destination, type HttpOptions, influxV1, lindb, Writer } from "../mod.ts";
import { createLindb, needsLindb, startInflux, startVictoria } from "../tests/support/databases.ts";
import { printTable } from "./report.ts";

const WRITES = 10_000;
const CONNECTIONS = 32;
const ACTIVE_SERIES = 5;
const ALL_SERIES = 200;

type Open = (fetch: HttpOptions["fetch"]) => Destination;

/** Encodes every write first, so that the database has the machine to itself while it is timed. */
async function load(open: Open): Promise<[number, number]> {
  const requests: [string, RequestInit][] = [];
  const writer = new Writer(open((url, { method, headers, body }) => {
    requests.push([url, { method, headers, body }]);
    return new Response(null, { status: 204 });
  }));
  for (let i = 0; i < WRITES * ACTIVE_SERIES; i++) {
    const tags = {
      service: "shop",
      method: "GET",
      status_code: 200,
      endpoint: `/route${i % ALL_SERIES}/:id`,
    };
    writer.histogram("request_duration", tags).observe(1 / (i % 97 + 3));
    if ((i + 1) % ACTIVE_SERIES === 0) await writer.flush();
  }
  const start = performance.now();
  const pending = requests.values();
  await Promise.all(Array.from({ length: CONNECTIONS }, async () => {
    for (const request of pending) assert.equal((await fetch(...request)).status, 204);
  }));
  return [writer.stats.bytesSent / WRITES, WRITES / (performance.now() - start) * 1000];
}

/** Prints the size of one isolate's write, and how many of them each real database takes. */
export async function fleet(): Promise<void> {
  const rows = [];
  for (
    const [name, start] of Object.entries({ InfluxDB: startInflux, VictoriaMetrics: startVictoria })
  ) {
    const { url, stop } = await start();
    rows.push([
      name,
      ...await load((fetch) => influxV1({ url, database: "app", fetch })).finally(stop),
    ]);
  }
  if (!needsLindb) {
    const { url, database } = await createLindb();
    rows.push(["LinDB", ...await load((fetch) => lindb({ url, database, fetch }))]);
  }
  printTable(
    `Writes of ${ACTIVE_SERIES} histograms`,
    ["", "bytes each", "acknowledged per second"],
    rows,
  );
}
