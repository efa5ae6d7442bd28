// The queries in docs/databases.md, run against the real servers.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { influxV1, lindb, send, Writer } from "../../mod.ts";
import {
  createLindb,
  needs,
  needsLindb,
  startInflux,
  startVictoria,
} from "../support/databases.ts";
import { root, until } from "../support/runtimes.ts";

const page = readFileSync(`${root}docs/databases.md`, "utf8");
const queries = (language) => page.split(`\`\`\`${language}\n`)[1].split("\n```")[0].split("\n");
const rounded = (value) => +(+value).toFixed(6);

/** 600 requests: 589 take 200 ms, 10 take 400 ms and one 2 s, so p99 is halfway from 0.25 to 0.5. */
async function writeTraffic(destination) {
  const writer = new Writer(destination);
  const tags = { endpoint: "/users/:id" };
  for (let i = 0; i < 600; i++) {
    const duration = i < 589 ? 0.2 : i < 599 ? 0.4 : 2;
    writer.histogram("request_duration", tags).observe(duration);
    writer.write({ name: "request", tags, fields: { duration } });
  }
  await writer.close();
}

test("the queries in LinDB's SQL give the rate and p99", { skip: needsLindb }, async () => {
  const { url, database, query } = await createLindb();
  await writeTraffic(lindb({ url, database }));
  const peak = (sql) =>
    until(
      async () =>
        Math.max(0, ...Object.values(Object.values((await query(sql)).series[0].fields)[0])),
      sql,
      90_000,
    );
  const [rate, p99] = queries("sql");
  assert.deepEqual([await peak(rate), await peak(p99)].map(rounded), [10, 0.375]);

  // The page's warning: a quantile in the highest bucket used comes out too low.
  const histogram = { bounds: [1, 2, 3], counts: [90, 0, 10, 0], sum: 70, min: 0.5, max: 2.5 };
  await send(lindb({ url, database }), { name: "sparse", tags: { endpoint: "/" }, histogram });
  assert.equal(await peak(p99.replace("request_duration", "sparse")), 1);
});

test(
  "the queries in InfluxQL give the rate, the buckets and p99",
  { skip: needs("influxd") },
  async (t) => {
    const { url, query, stop } = await startInflux();
    t.after(stop);
    await writeTraffic(influxV1({ url, database: "app" }));
    // A stamp may be up to a millisecond ahead of the server's `now()`.
    const [rate, buckets, exact] = await until(async () => {
      const results = await Promise.all(queries("influxql").map((text) => query(text)));
      return results.every((rows) => rows.length) && results;
    });
    const upTo = (le) => buckets.find((row) => row.le === le).requests;
    assert.equal(Math.max(...rate.map((row) => row.rate)), 10);
    assert.deepEqual([upTo("0.25"), upTo("0.5"), upTo("+Inf"), exact[0].p99], [589, 599, 600, 0.4]);
  },
);

test(
  "the queries in PromQL give the rate and p99",
  { skip: needs("victoria-metrics") },
  async (t) => {
    const { url, query, stop } = await startVictoria();
    t.after(stop);
    await writeTraffic(influxV1({ url, database: "app" }));
    const value = (text) => until(async () => (await query(text))[0].value[1], text);
    const [rate, p99] = queries("promql");
    assert.deepEqual([await value(rate), await value(p99)].map(rounded), [10, 0.375]);
  },
);
