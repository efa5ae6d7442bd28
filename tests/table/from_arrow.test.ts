import assert from "node:assert/strict";
import { test } from "node:test";
import * as arrow from "apache-arrow";
import { fromArrow } from "../../src/table/mod.ts";
import { linesOf } from "./support.ts";

const read = (table, mapping) => linesOf(fromArrow(table, { name: "m", ...mapping }));
const { vectorFromArray, Table } = arrow;
const raw = (type, data, length = data.length) =>
  arrow.makeVector(arrow.makeData({ type, data, length }));

test("a table that has been through IPC gives its cells, and nulls are left out", async () => {
  const table = new Table({
    time: vectorFromArray([new Date("2026-01-31T12:00:00.250Z"), new Date(0)]),
    host: vectorFromArray(["007", null]),
    load: vectorFromArray([0.5, NaN], new arrow.Float64()),
    small: vectorFromArray([1, null], new arrow.Int32()),
    big: vectorFromArray([9007199254740993n, 2n], new arrow.Int64()),
    up: vectorFromArray([true, null], new arrow.Bool()),
    note: vectorFromArray(["12", ""], new arrow.Utf8()),
  });
  assert.deepEqual(await read(arrow.tableFromIPC(arrow.tableToIPC(table)), { tags: ["host"] }), [
    'm,host=007 load=0.5,small=1,big=9007199254740993i,up=true,note="12" 2026-01-31T12:00:00.25Z',
    "m big=2i 1970-01-01T00:00:00Z",
  ]);
});

test("timestamps of every unit keep all their digits, across batches and slices", () => {
  const ns = 1_769_860_800_123_456_789n;
  for (
    const [name, unit] of [["Second", 9n], ["Millisecond", 6n], ["Microsecond", 3n], [
      "Nanosecond",
      0n,
    ]]
  ) {
    const stored = BigInt64Array.of(0n, ns / 10n ** unit, -1n);
    const time = raw(new arrow[`Timestamp${name}`]("UTC"), stored);
    const table = new Table({ time, v: vectorFromArray([1, 2, 3]) });
    const points = [...fromArrow(table.concat(table).slice(1, 5), { name: "m" })];
    assert.deepEqual(
      points.map((point) => point.timestamp),
      [1, 2, 0, 1].map((i) => stored[i] * 10n ** unit),
    );
  }
});

test("timeZone applies to timestamps and dates with no zone of their own", async () => {
  const noon = Date.UTC(2026, 0, 31, 12);
  const at = async (time) =>
    (await read(new Table({ time, v: vectorFromArray([1]) }), { timeZone: "Europe/Berlin" }))[0];
  const stamps = (zone) => vectorFromArray([noon], new arrow.TimestampMillisecond(zone));
  assert.equal(await at(stamps()), "m v=1 2026-01-31T11:00:00Z");
  assert.equal(await at(stamps("Asia/Tokyo")), "m v=1 2026-01-31T12:00:00Z");
  const days = vectorFromArray([new Date("2026-01-31")], new arrow.DateDay());
  assert.equal(await at(days), "m v=1 2026-01-30T23:00:00Z");
});

test("decimals are scaled", async () => {
  const words = Uint32Array.of(12345, 0, 0, 0, -5, -1, -1, -1);
  const table = new Table({ price: raw(new arrow.Decimal(2, 10, 128), words, 2) });
  assert.deepEqual(await read(table), ["m price=123.45", "m price=-0.05"]);
});

test("a record batch works, and a null time is a bad row", async () => {
  const time = vectorFromArray([null], new arrow.TimestampMillisecond());
  const [batch] = new Table({ time, v: vectorFromArray([1]) }).batches;
  assert.deepEqual(await read(batch), ["Cannot read row 1: it has no time"]);
});

test("a column that is not there, or something that is no table, is an error", async () => {
  const table = arrow.tableFromArrays({ v: [1] });
  await assert.rejects(read(table, { tags: ["host"] }), /no column "host", only "v"/);
  assert.throws(() => fromArrow([], { name: "m" }), /takes an Arrow Table/);
});
