import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { test } from "node:test";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { createContent, form, json, msgpack, protobuf } from "../../../src/http/content/mod.ts";
import { MetricSchema } from "../../../src/proto.ts";
import { post, refused } from "../fixtures/requests.ts";

const JSON_TYPE = "application/json";
const content = createContent();
const read = (...args) => content.read(post(...args));
const readAs = (charset, bytes) => read(bytes, `${JSON_TYPE}; charset=${charset}`);
const readEncoded = (encoding, bytes, reader = content) =>
  reader.read(post(bytes, JSON_TYPE, { "content-encoding": encoding }));

test("the type is found whatever its case, parameters or suffix, or if it is missing", async () => {
  for (
    const type of [
      "Application/JSON",
      'application/json ; v=1;CharSet="UTF-8"',
      'application/json; note="; charset=klingon"',
      "application/json; charset=",
      "application/vnd.x+json",
      undefined,
    ]
  ) assert.deepEqual(await read('{"a":"é"}', type), { a: "é" }, type);
});

test("an unknown type, charset or encoding is a 415 that lists what is accepted", async () => {
  const type = await refused(read("1", "text/xml"), 415, /"text\/xml".* application\/json/);
  assert.equal(type.headers.get("accept"), JSON_TYPE);
  await refused(readAs("koi8-r", "1"), 415, /"koi8-r".* utf-8, utf-16/);
  for (const name of ["br", "gzip, gzip"]) {
    const encoding = await refused(readEncoded(name, "1"), 415, /one of gzip, deflate/);
    assert.equal(encoding.headers.get("accept-encoding"), "gzip, deflate, identity");
  }
  await refused(
    createContent({ defaultType: null }).read(post("1")),
    415,
    /without a Content-Type/,
  );
});

test("each charset is honoured, with or without a byte-order mark", async () => {
  const text = '"é€😀"';
  for (const mark of ["", "\ufeff"]) {
    const le = Buffer.from(mark + text, "utf16le");
    const be = Buffer.from(le).swap16();
    for (
      const [charset, bytes] of [
        ["utf8", mark + text],
        ["UTF-16", le],
        ["UTF-16", be],
        ["utf-16le", le],
        ["utf-16be", be],
      ]
    ) assert.equal(await readAs(charset, bytes), "é€😀", charset);
  }
  for (const charset of ["ISO-8859-1", "latin1", "Latin-1"]) {
    assert.equal(await readAs(charset, Buffer.from('"é\x80"', "latin1")), "é\x80");
  }
  assert.equal(await readAs("us-ascii", '"a"'), "a");
});

test("a byte-order mark outranks the declared charset", async () => {
  assert.equal(await read(Buffer.from('\ufeff"é"', "utf16le"), JSON_TYPE), "é");
  assert.equal(await readAs("latin1", '\ufeff"é"'), "é");
});

test("defaultCharset applies to a request that names none", async () => {
  const latin = createContent({ defaultCharset: "latin1" });
  assert.equal(await latin.read(post(Buffer.from('"é"', "latin1"), JSON_TYPE)), "é");
  assert.equal(await latin.read(post('"é"', `${JSON_TYPE};charset=utf-8`)), "é");
});

test("bytes that are invalid in the charset are a 400", async () => {
  await refused(readAs("utf-8", Buffer.from('"é"', "latin1")), 400, /not valid utf-8/);
  await refused(readAs("us-ascii", '"é"'), 400, /not valid us-ascii/);
  await refused(readAs("utf-16le", Uint8Array.of(0x31, 0, 0x32)), 400, /not valid utf-16le/);
  await refused(readAs("utf-16be", Uint8Array.of(0, 34, 0xd8, 0, 0, 34)), 400, /valid utf-16be/);
});

test("a malformed, empty or interrupted body is a 400 with the cause", async () => {
  const { cause, message } = await refused(read("{oops"), 400, /as application\/json: /);
  assert.ok(cause instanceof SyntaxError && message.endsWith(cause.message));
  await refused(read(""), 400, /it is empty/);
  await refused(read(undefined), 400, /it is empty/);
  await refused(readEncoded("gzip", gzipSync("")), 400, /it is empty/);
  const broken = new ReadableStream({ pull: (stream) => stream.error(new Error("reset")) });
  await refused(read(broken), 400, /to its end: reset/);
});

test("gzip and both kinds of deflate are undone", async () => {
  const value = Array.from({ length: 20_000 }, (_, i) => i * i);
  for (
    const [name, compress] of [
      ["GZIP", gzipSync],
      ["x-gzip", gzipSync],
      ["deflate", deflateSync],
      ["deflate", deflateRawSync],
      ["identity", String],
    ]
  ) assert.deepEqual(await readEncoded(name, compress(JSON.stringify(value))), value, name);
});

test("damaged compression is a 400", async () => {
  const whole = gzipSync("12345678");
  const badChecksum = whole.map((byte, i) => i === whole.length - 8 ? ~byte : byte);
  for (const bytes of ["12345678", whole.subarray(0, -4), badChecksum]) {
    await refused(readEncoded("gzip", bytes), 400, /Cannot decompress the body as gzip: ./);
  }
});

test("maxBodyBytes is exact, before and after decompression", async () => {
  const small = createContent({ maxBodyBytes: 100 });
  for (const [name, compress] of [["identity", String], ["gzip", gzipSync]]) {
    assert.equal(await readEncoded(name, compress("1".padEnd(100)), small), 1);
    await refused(readEncoded(name, compress("1".padEnd(101)), small), 413, /limit of 100 bytes/);
  }
  await refused(readEncoded("gzip", gzipSync(Buffer.alloc(11 << 20))), 413, /10485760 bytes/);
});

test("an oversized body is not read to its end, nor at all if its length is declared", async () => {
  const small = createContent({ maxBodyBytes: 2500 });
  let pulls = 0;
  const pull = (stream) => stream.enqueue(new Uint8Array(1000).fill(++pulls));
  const endless = () => new ReadableStream({ pull }, { highWaterMark: 0 });
  await refused(small.read(post(endless(), JSON_TYPE, { "content-length": "2501" })), 413, /2500/);
  assert.equal(pulls, 0);
  await refused(small.read(post(endless())), 413, /2500/);
  assert.equal(pulls, 3);
});

test("a second read gives the same value, or the same error", async () => {
  const [good, bad] = [post("{}"), post("{")];
  const [first, second] = await Promise.all([content.read(good), content.read(good)]);
  assert.equal(first, second);
  assert.equal(await content.read(good), first);
  const failure = () => refused(content.read(bad), 400, /json/);
  assert.equal(await failure(), await failure());
});

test("a body that other code consumed is the program's fault, not a 400", async () => {
  const request = post("{}");
  await request.text();
  await assert.rejects(content.read(request), { name: "TypeError", message: /already read/ });
});

test("whatever the bytes and headers, a read gives a value or a 4xx", async () => {
  const transcoders = [json(), form(), msgpack(), protobuf(MetricSchema)];
  const all = createContent({ transcoders });
  const property = fc.asyncProperty(
    fc.uint8Array(),
    fc.constantFrom(...transcoders.map(({ type }) => type)),
    fc.oneof(fc.constantFrom("", ";charset=utf-16", ";charset=latin1"), fc.string()),
    fc.constantFrom("", "", "gzip", "deflate"),
    async (bytes, type, rest, encoding) => {
      await all.read(post(bytes, type + rest, { "content-encoding": encoding }))
        .catch((error) => assert.ok([400, 415].includes(error.status), error));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
