// What is written comes back from the real LinDB at LINDB_URL.
import assert from "node:assert/strict";
import { test } from "node:test";
import { create } from "@bufbuild/protobuf";
import fc from "fast-check";
import {
  first,
  flatbufferFormat,
  last,
  lindb,
  lineFormat,
  max,
  min,
  protobufFormat,
  send,
  sum,
  Writer,
} from "../../mod.ts";
import { MetricListSchema, SimpleFieldType } from "../../src/proto.ts";
import { createLindb, needsLindb as skip } from "../support/databases.ts";
import { awkward, seeded } from "../support/points.ts";
import { until } from "../support/runtimes.ts";

const TAGS = { host: "127.0.0.1", disk: "disk0", partition: "partition0" };
let created;

/** A namespace of its own in a database that the tests share. */
async function open(options) {
  const { url, database, query } = await (created ??= createLindb());
  const namespace = crypto.randomUUID();
  // LinDB now and then loses the very first row of a namespace, so that one is a throwaway.
  await send(lindb({ url, database, namespace }), "first,a=b v=1");
  return {
    destination: lindb({ url, database, namespace, ...options }),
    ask: (sql) => query(sql.replace("@", `on '${namespace}'`)),
    /** The first series, with each field's values added up over time, once `ready` holds. */
    read: (sql, ready = () => true) =>
      until(
        async () => {
          const [{ tags, fields }] = (await query(sql.replace("@", `on '${namespace}'`))).series;
          const totals = Object.entries(fields).map((
            [name, slots],
          ) => [name, Object.values(slots).reduce((a, b) => a + b)]);
          const row = { ...tags, ...Object.fromEntries(totals) };
          return ready(row) && row;
        },
        sql,
        20_000,
      ),
  };
}

for (const [name, format] of Object.entries({ protobufFormat, flatbufferFormat, lineFormat })) {
  const [size, usage] = format === lineFormat ? ["size_sum", "usage_last"] : ["size", "usage"];

  test(
    `host_disk comes back from ${name}, with and without gzip, also from a MetricList`,
    { skip },
    async () => {
      const point = { name: "host_disk", tags: TAGS, fields: { size: sum(1), usage: last(0.83) } };
      const list = create(MetricListSchema, {
        metrics: [{
          name: "host_disk",
          tags: Object.entries(TAGS).map(([key, value]) => ({ key, value })),
          simpleFields: [
            { name: "size", type: SimpleFieldType.DELTA_SUM, value: 1 },
            { name: "usage", type: SimpleFieldType.LAST, value: 0.83 },
          ],
        }],
      });
      await Promise.all(
        [[point, false], [point, true], [list, false], [list, true]].map(async ([data, gzip]) => {
          const { destination, read } = await open({ format, gzip });
          await send(destination, data);
          assert.deepEqual(
            await read(`select ${size},${usage} from host_disk @ group by host,disk,partition`),
            { ...TAGS, [size]: 1, [usage]: 0.83 },
          );
        }),
      );
    },
  );

  test(`awkward tags come back from ${name} unchanged, or are refused`, { skip }, async () => {
    const { destination, ask } = await open({ format });
    const errors = [];
    const writer = new Writer(destination, { onError: (error) => errors.push(error) });
    const kept = [...new Set(fc.sample(awkward, seeded(90)))].filter((text) =>
      writer.write({ name: "m", tags: { text }, fields: { v: 1 } })
    );
    await writer.close();
    const values = async () => (await ask("show tag values from m @ with key=text")).values;
    await until(async () => (await values()).length >= kept.length, "the tags", 20_000);
    assert.deepEqual((await values()).sort(), kept.sort());
    assert.ok(kept.length > 20 && errors.every(({ message }) => message.includes('tag "text"')));
  });

  test(
    `in ${name}, a two-day-old point is refused and the next 200 are all stored`,
    { skip },
    async () => {
      const { destination, read } = await open({ format });
      const writer = new Writer(destination, { batchSize: 1, onError() {} });
      const point = { name: "m", tags: TAGS, fields: { size: sum(1) } };
      assert.equal(writer.write({ ...point, timestamp: Date.now() - 2 * 86_400_000 }), false);
      await writer.writeAll(Array(200).fill(point));
      assert.deepEqual(await read(`select ${size} from m @`, (row) => row[size] >= 200), {
        [size]: 200,
      });
    },
  );

  test(`in ${name}, a point at LinDB's size limits is stored`, { skip }, async () => {
    const { destination, read } = await open({ format });
    const tags = Object.fromEntries(Array.from({ length: 31 }, (_, i) => [`k${i}`, "v"]));
    const field = `${"f".repeat(124)}_sum`;
    await send(destination, {
      name: "n".repeat(256),
      tags: { ...tags, ["k".repeat(128)]: "é".repeat(512) },
      fields: { [field]: sum(7) },
    });
    assert.deepEqual(await read(`select ${field} from ${"n".repeat(256)} @`), { [field]: 7 });
  });

  if (format === lineFormat) continue;

  test(`a histogram and the five merge rules come back from ${name}`, { skip }, async () => {
    const { destination, read } = await open({ format });
    const timestamp = Date.now();
    const histogram = { bounds: [0.1, 0.5, 1], counts: [50, 40, 9, 1], sum: 30, min: 0.01, max: 2 };
    const merged = [2, 1, 5, 3].map((n) => ({
      name: "merged",
      timestamp,
      fields: { a: sum(n), b: last(n), c: first(n), d: min(n), e: max(n) },
    }));
    await send(destination, [{ name: "latency", histogram }, ...merged]);
    const row = await read(
      "select HistogramCount,HistogramSum,HistogramMin,HistogramMax,quantile(0.5) as p50,quantile(0.7) as p70 from latency @",
    );
    assert.deepEqual({ ...row, p70: +row.p70.toFixed(9) }, {
      HistogramCount: 100,
      HistogramSum: 30,
      HistogramMin: 0.01,
      HistogramMax: 2,
      p50: 0.1,
      p70: 0.3,
    });
    assert.deepEqual(await read("select a,b,c,d,e from merged @", ({ a }) => a >= 11), {
      a: 11,
      b: 3,
      c: 2,
      d: 1,
      e: 5,
    });
  });
}

test("a missing database is a permanent error", { skip }, async () => {
  const { destination } = await open({ database: "missing" });
  await assert.rejects(send(destination, "m,a=b v=1", { retry: {} }), {
    name: "WriteError",
    message: /database \[missing] not found". Create it/,
  });
});
