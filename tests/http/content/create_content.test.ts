import assert from "node:assert/strict";
import { test } from "node:test";
import { createContent, json } from "../../../src/http/content/mod.ts";
import { HttpError } from "../../../src/http/errors/mod.ts";
import { bytesOf, get, post, refused } from "../fixtures/requests.ts";

test("addText writes in its charset, or in UTF-8 when that would lose a character", async () => {
  for (
    const [charset, text, used, bytes] of [
      ["latin1", "é", "iso-8859-1", [0xe9]],
      ["latin1", "€", "utf-8", [0xe2, 0x82, 0xac]],
      ["ascii", "a", "us-ascii", [0x61]],
      ["ascii", "é", "utf-8", [0xc3, 0xa9]],
      ["utf-16", "€", "utf-16", [0xff, 0xfe, 0xac, 0x20]],
      ["utf-16be", "€", "utf-16be", [0x20, 0xac]],
    ]
  ) {
    const content = createContent();
    content.addText("text/plain", charset, String, String);
    const response = content.respond(get("text/*"), text);
    const type = response.headers.get("content-type");
    assert.equal(type, `text/plain; charset=${used}`);
    assert.deepEqual([...await bytesOf(response)], bytes);
    assert.equal(await content.read(post(Uint8Array.from(bytes), type)), text);
  }
});

test("addText's charset applies to a request that names none", async () => {
  const content = createContent();
  content.addText("text/plain", "latin1", String, (...args) => args);
  assert.deepEqual(await content.read(post(Uint8Array.of(0xe9), "text/plain")), ["é"]);
});

test("addBinary ignores charsets, and may supply the default type after the fact", async () => {
  const content = createContent({ defaultType: "application/x-bytes" });
  assert.throws(
    () => content.respond(get(), []),
    /transcoder for defaultType "application\/x-bytes"/,
  );
  content.addBinary("application/x-bytes", (list) => Uint8Array.from(list), (bytes) => [...bytes]);
  assert.deepEqual(await bytesOf(content.respond(get(), [1, 255])), Uint8Array.of(1, 255));
  assert.deepEqual(await content.read(post("a", "application/x-bytes; charset=binary")), [97]);
});

test("add replaces a type, and an exact type outranks a suffix", async () => {
  const content = createContent();
  content.add({ ...json(), decode: () => "replaced" });
  content.add({ ...json(), type: "application/vnd.x+json", decode: () => "exact" });
  assert.equal(await content.read(post("1", "application/vnd.y+json")), "replaced");
  assert.equal(await content.read(post("1", "application/vnd.x+json")), "exact");
});

test("a decoder may choose the status by throwing an HttpError", async () => {
  const decode = () => Promise.reject(new HttpError(422, "No name"));
  const content = createContent({ transcoders: [{ ...json(), decode }] });
  await refused(content.read(post("{}")), 422, /^No name$/);
});

test("a bad option is refused at once, by name", () => {
  for (
    const [options, pattern] of [
      [{ maxBodyBytes: -1 }, /maxBodyBytes/],
      [{ maxBodyBytes: NaN }, /maxBodyBytes/],
      [{ maxBodyBytes: "1mb" }, /maxBodyBytes/],
      [{ defaultCharset: "ebcdic" }, /defaultCharset "ebcdic"/],
      [{ defaultType: "json" }, /defaultType "json"/],
      [{ transcoders: [json] }, /pass `json\(\)`/],
      [{ transcoders: [{ ...json(), type: "*/*" }] }, /type "\*\/\*"/],
      [{ transcoders: [{ ...json(), charset: "x" }] }, /charset "x"/],
    ]
  ) assert.throws(() => createContent(options), pattern);
});
