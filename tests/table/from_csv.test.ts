import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import fc from "fast-check";
import { fromCsv } from "../../src/table/mod.ts";
import { inChunks, linesOf, utf8 } from "./support.ts";

const read = (source, mapping) => linesOf(fromCsv(source, { name: "m", ...mapping }));

const CLEAN = `time,host,load,note
2026-01-31T12:00:00Z,007,1234.5,café
2026-02-03T00:00:00Z,b,,"two
lines"
`;
const POINTS = [
  'm,host=007 load=1234.5,note="café" 2026-01-31T12:00:00Z',
  'm,host=b note="two\nlines" 2026-02-03T00:00:00Z',
];
const semicolons = CLEAN.replaceAll(",", ";");
const SAVED = {
  "no changes": CLEAN,
  "a byte-order mark": `\ufeff${CLEAN}`,
  "UTF-16 and tabs": Buffer.from(`\ufeff${CLEAN.replaceAll(",", "\t")}`, "utf16le"),
  "Windows-1252": Buffer.from(CLEAN, "latin1"),
  "CRLF": CLEAN.replaceAll("\n", "\r\n"),
  "CR": CLEAN.replaceAll("\n", "\r"),
  "no last line end": CLEAN.trim(),
  "a DOS end mark": `${CLEAN}\x1a`,
  "blank rows": `\n\n${CLEAN.replaceAll("\n2026", "\n\n , ,,\n2026")}\n\n`,
  "a title": `Load report, January\nExported: 2026-02-04\n\n${CLEAN}`,
  "a title that a spreadsheet padded": `Load report,,,\n,,,\n${CLEAN}`,
  "comments": `# by host, with a note\n${CLEAN}# end\n`,
  "a capitalised header": CLEAN.replace("time,host,load,note", " Time , HOST,Load ,NOTE"),
  "padded cells": CLEAN.replaceAll(",", " , "),
  "quotes everywhere": CLEAN.replace(
    /^(time|2026-01).*/gm,
    (row) => `"${row.replaceAll(",", '","')}"`,
  ),
  "semicolons and decimal commas": semicolons.replace("1234.5", "1234,5"),
  "grouped digits": semicolons.replace("1234.5", "1.234,5"),
  "a stated delimiter": `sep=;\n${semicolons}`,
  "pipes": CLEAN.replaceAll(",", "|"),
  "a delimiter at the end of each row": CLEAN.replace(/(note|café|")\n/g, "$1,\n"),
  "an unnamed index column": CLEAN.replace("time", ",time").replaceAll("\n2026", "\n1,2026"),
  "a repeated header": `${CLEAN}time,host,load,note\n`,
};

for (const [name, saved] of Object.entries(SAVED)) {
  test(`a file with ${name} gives the same points, however it is cut`, async () => {
    for (const source of [saved, inChunks(saved, 1), inChunks(saved, 5)]) {
      assert.deepEqual(await read(source, { tags: ["host"] }), POINTS);
    }
  });
}

test("bytes may come in a Blob or a stream", async () => {
  for (
    const source of [
      utf8(CLEAN),
      utf8(CLEAN).slice().buffer,
      new Blob([CLEAN]),
      new Response(CLEAN).body,
    ]
  ) {
    assert.deepEqual(await read(source, { tags: ["host"] }), POINTS);
  }
  assert.throws(() => fromCsv(new Response(CLEAN), { name: "m" }), /pass its body/);
});

test("an endless stream gives points, and is cancelled when the reader leaves", async () => {
  let cancelled = false;
  const stream = new ReadableStream({
    start: (controller) => controller.enqueue("v\n"),
    pull: (controller) => controller.enqueue("1\n"),
    cancel: () => void (cancelled = true),
  });
  for await (const point of fromCsv(stream, { name: "m" })) {
    assert.deepEqual(point.fields, { v: 1 });
    break;
  }
  assert.equal(cancelled, true);
});

test("any text in quotes comes back as it was", async () => {
  const unit = fc.constantFrom(...'a1 ,;"\n\t|#é');
  const cell = fc.string({ unit, minLength: 1, maxLength: 6 });
  const rows = fc.array(fc.tuple(cell, cell), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(rows, fc.constantFrom(",", " , ", ";", "\t"), async (rows, delimiter) => {
      const quoted = rows.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`));
      const csv = [["x", "y"], ...quoted].map((row) => row.join(delimiter)).join("\n");
      const found = [];
      const mapping = { name: "m", types: { x: "string", y: "string" } };
      for await (const { fields } of fromCsv(inChunks(csv, 7), mapping)) {
        found.push([fields.x, fields.y]);
      }
      assert.deepEqual(found, rows.map((row) => [...row]));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a header keeps its case unless the mapping shows that it should not", async () => {
  assert.deepEqual(await read("Host,Load\na,1", { tags: ["Host"] }), ["m,Host=a Load=1"]);
  assert.deepEqual(await read("Host,tempC\na,1", { tags: ["host"] }), ["m,host=a tempC=1"]);
  assert.deepEqual(await read("a,A\nx,1", { tags: ["a"] }), ["m,a=x A=1"]);
});

test("a title is skipped when no column is named", async () => {
  assert.deepEqual(await read("Report\n\na;b\n1,5;2\n"), ["m a=1.5,b=2"]);
});

test("a bad row has the line that an editor shows, and costs no other", async () => {
  const csv =
    `\nTitle\nv,note\n1,"a\nb"\n\nx,c\n2\n3,d,e\n4,"f"g\n5,"stray\n6,h\n7,"i\nj"\n8,"open\n9,k`;
  const lines = await read(csv, { fields: ["v", "note"] });
  assert.deepEqual(lines.map((line) => line.replace(/ \(.*/, "")), [
    'm v=1,note="a\nb"',
    'Cannot read line 7: field "v" is "x", not a number',
    "Cannot read line 8: it has 1 cell, and the header 2",
    "Cannot read line 9: it has 3 cells, and the header 2",
    'Cannot read line 10: it has text after a closing quote: write a quote inside a cell as ""',
    "Cannot read line 11: it opens a quote that is not closed",
    'm v=6,note="h"',
    'm v=7,note="i\nj"',
    "Cannot read line 15: it opens a quote that is not closed",
    'm v=9,note="k"',
  ]);
});

test("a line over 1 MiB is refused before it ends, and the rows after it are read", async () => {
  let sent = 0;
  function* chunks() {
    yield "v,note\n1,a\n2,";
    for (; sent < 64; sent++) yield "x".repeat(65_536);
    yield "\n3,b\n";
  }
  const seen = [];
  for await (const result of fromCsv(chunks(), { name: "m" })) {
    seen.push([result.message ?? result.fields.v, sent]);
  }
  assert.deepEqual(seen, [[1, 15], ["Cannot read line 3: it is over the limit of 1 MiB", 15], [
    3,
    64,
  ]]);
});

test("the limit counts bytes, and covers a row of many lines", async () => {
  assert.match((await read(`v\nx\n${"€".repeat(350_000)}\n`))[1], /line 3: it is over the limit/);
  const lines = await read(`v,note\n1,"open\n${`2,${"x".repeat(998)}\n`.repeat(1100)}`);
  assert.match(lines[0], /line 2: it opens a quote that is not closed within the limit of 1 MiB/);
  assert.equal(lines.filter((line) => line.startsWith("m v=2")).length, 1100);
});

test("an input that breaks off gives the whole rows before the break", async () => {
  function* chunks() {
    yield "v\n1\n2\n3";
    throw new Error("cut off");
  }
  const values = [];
  await assert.rejects(async () => {
    for await (const { fields } of fromCsv(chunks(), { name: "m" })) values.push(fields.v);
  }, /cut off/);
  assert.deepEqual(values, [1, 2]);
});

test("a file that does not fit the mapping is one error that names the cause", async () => {
  await assert.rejects(read(CLEAN, { tags: ["site"] }), /no column "site", only "time", "host"/);
  await assert.rejects(read("v,v\n1,2"), /two columns are named "v"/);
  await assert.rejects(read("2026-01-31,a,1\n2026-02-01,b,2"), /Line 1 holds values/);
  await assert.rejects(read(utf8("PK\x03\x04\x14")), /spreadsheet: unpack it, or save it as CSV/);
  await assert.rejects(read(Uint8Array.from({ length: 999 }, (_, i) => i + 1)), /not text/);
});

test("a file with no rows gives no points", async () => {
  for (const csv of ["", "\n\n", "time,v\n"]) assert.deepEqual(await read(csv), []);
});

test("a column with no name can be called by its place", async () => {
  assert.deepEqual(await read(",v\n2026-01-31 12:00:00+00:00,1", { time: "column1" }), [
    "m v=1 2026-01-31T12:00:00Z",
  ]);
});
