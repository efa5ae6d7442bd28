import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { ByteBuffer } from "flatbuffers";
import { flatbufferFormat } from "../../mod.ts";
import { binaryPoints, encode, seeded } from "../support/points.ts";

/** Reads one row with Google's library, as generated code would, and checks its alignment. */
function readRow(bytes) {
  const buffer = new ByteBuffer(bytes);
  const aligned = (at, size) => (assert.equal(at % size, 0), at);
  const slot = (table, n) =>
    buffer.__offset(aligned(table, 4), 4 + n * 2) && table + buffer.__offset(table, 4 + n * 2);
  const text = (table, n) => buffer.__string(aligned(slot(table, n), 4), 1);
  const string = (table, n) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(text(table, n));
  const double = (at) => buffer.readFloat64(aligned(at, 8));
  const list = (table, n, size) =>
    Array.from(
      { length: buffer.__vector_len(slot(table, n)) },
      (_, i) => buffer.__vector(slot(table, n)) + i * size,
    );
  const tables = (table, n) => list(table, n, 4).map((at) => buffer.__indirect(at));

  const metric = buffer.__indirect(4);
  const point = {
    name: string(metric, 1),
    timestamp: Number(buffer.readInt64(aligned(slot(metric, 2), 8))),
    tags: Object.fromEntries(tables(metric, 4).map((tag) => [string(tag, 0), string(tag, 1)])),
  };
  if (slot(metric, 7)) {
    const compound = buffer.__indirect(slot(metric, 7));
    const [min, max, sum, count] = [0, 1, 2, 3].map((n) => double(slot(compound, n)));
    const [bounds, counts] = [4, 5].map((n) => list(compound, n, 8).map(double));
    assert.equal(bounds.pop(), Infinity);
    assert.equal(count, counts.reduce((a, b) => a + b));
    return { ...point, histogram: { bounds, counts, sum, min, max } };
  }
  const fields = tables(metric, 6).map((field) => [string(field, 0), {
    type: ["", "last", "sum", "min", "max", "first"][buffer.readInt8(slot(field, 1))],
    value: double(slot(field, 2)),
  }]);
  return { ...point, fields: Object.fromEntries(fields) };
}

test("Google's reader and our own both find the points in each row", () => {
  fc.assert(
    fc.property(binaryPoints, (points) => {
      const body = encode(flatbufferFormat, points);
      const rows = [];
      for (let at = 0; at < body.length;) {
        rows.push(readRow(body.slice(at, at += 4 + new DataView(body.buffer).getUint32(at, true))));
      }
      assert.deepEqual(rows, points);
      assert.deepEqual(flatbufferFormat.decode(body), points);
    }),
    seeded(300),
  );
});

test("a row over 10 KiB is refused, since it would fail the whole request", () => {
  const point = (size) => ({ name: "m", tags: { k: "x".repeat(size) }, fields: { v: 1 } });
  assert.ok(encode(flatbufferFormat, [point(10_000)]).length <= 10_244);
  assert.throws(() => encode(flatbufferFormat, [point(10_200)]), /10 KiB/);
});

test("a body that is cut short is an error", () => {
  const body = encode(flatbufferFormat, [{ name: "m", fields: { v: 1 } }]);
  assert.throws(() => flatbufferFormat.decode(body.subarray(0, -8)), RangeError);
});
