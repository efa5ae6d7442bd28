// Each runtime brings its own TextDecoder, DecompressionStream, console and HTTP server.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { request as httpRequest } from "node:http";
import { test } from "node:test";
import { deflateRawSync, deflateSync, gzipSync } from "node:zlib";
import { decode, encode } from "@msgpack/msgpack";
import { root, runtimes, start, until } from "../support/runtimes.ts";
import { startWorker } from "../support/workerd.ts";
import { bytesOf } from "./fixtures/requests.ts";

const fixtures = `${root}tests/http/fixtures`;
const value = { name: "é€😀" };
const text = JSON.stringify(value);

async function startApp(runtime) {
  if (runtime === "workerd") return startWorker(`${fixtures}/app.ts`);
  const running = start([...runtimes[runtime], `${fixtures}/serve_app.ts`]);
  return { ...running, url: (await running.printed(/ready at (\S+)\/\n/))[1] };
}

function testOnEach(name, body) {
  for (const runtime of ["deno", "bun", "workerd"]) {
    test(`${name} on ${runtime}`, async () => {
      const app = await startApp(runtime);
      const send = (body, headers) =>
        fetch(app.url, {
          method: "POST",
          body,
          headers: { "content-type": "application/json", ...headers },
        });
      try {
        await body({ ...app, send });
      } finally {
        await app.stop();
      }
    });
  }
}

testOnEach("every format, charset and encoding is read and written", async ({ send }) => {
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  for (
    const [body, headers] of [
      [`\ufeff${text}`],
      [utf16],
      [Buffer.from(utf16).swap16()],
      [gzipSync(text), { "content-encoding": "gzip" }],
      [deflateSync(text), { "content-encoding": "deflate" }],
      [deflateRawSync(text), { "content-encoding": "deflate" }],
      [encode(value), { "content-type": "application/msgpack" }],
      [new URLSearchParams(value), { "content-type": "application/x-www-form-urlencoded" }],
    ]
  ) assert.deepEqual(await (await send(body, headers)).json(), value);

  assert.deepEqual(
    decode(await bytesOf(await send(text, { accept: "application/msgpack" }))),
    value,
  );
  const proto = { "content-type": "application/protobuf", accept: "application/protobuf" };
  const metric = Uint8Array.of(0x12, 1, 0x61);
  assert.deepEqual(await bytesOf(await send(metric, proto)), metric);
});

testOnEach("a bad body gets its 4xx", async ({ send }) => {
  const gzip = { "content-encoding": "gzip" };
  for (
    const [status, pattern, body, headers] of [
      [400, /empty/, ""],
      [400, /JSON/, "{"],
      [400, /not valid utf-8/, Uint8Array.of(34, 0xe9, 34)],
      [400, /not valid utf-16le/, Uint8Array.of(0xff, 0xfe, 34, 0, 0, 0xd8, 34, 0)],
      [400, /decompress/, text, gzip],
      [400, /decompress/, gzipSync(text).subarray(0, -4), gzip],
      [400, /100 levels/, "[".repeat(1e5)],
      [406, /accept one of/, text, { accept: "*/*;q=0" }],
      [415, /use one of/, text, { "content-type": "text/xml" }],
    ]
  ) {
    const response = await send(body, headers);
    assert.match((await response.json()).message, pattern);
    assert.equal(response.status, status);
  }
});

testOnEach("decompression stops soon after the limit", async ({ send, url }) => {
  const bomb = gzipSync(Buffer.alloc(200 << 20));
  const response = await send(bomb, { "content-encoding": "gzip" });
  assert.match((await response.json()).message, /limit/);
  assert.equal(response.status, 413);
  const fed = await (await fetch(`${url}/inflated`)).json();
  assert.ok(fed > 0 && fed < bomb.length / 2, `${fed} of ${bomb.length} bytes were inflated`);
});

testOnEach("an oversized upload gets its 413 before it ends", async ({ url }) => {
  for (const [headers, size] of [[{ "content-length": 20 << 20 }, 1], [{}, (10 << 20) + 1]]) {
    const upload = httpRequest(url, { method: "POST", headers, agent: false });
    const response = await new Promise((resolve, reject) =>
      upload.on("response", resolve).on("error", reject).write(Buffer.alloc(size))
    );
    upload.destroy();
    assert.equal(response.statusCode, 413);
  }
});

testOnEach("a crash is hidden, logged once and reported after the response", async (app) => {
  const response = await fetch(`${app.url}/caf%c3%a9?token=hunter2`, {
    headers: { "x-request-id": "id-7", accept: "application/protobuf" },
  });
  assert.equal(response.status, 500);
  assert.deepEqual(await response.json(), {
    message: "Internal Server Error",
    type: "RangeError",
    traceback: null,
  });
  const printed = () => app.output.stdout + app.output.stderr;
  await until(() => /reported id-7/.test(printed()) && /Caused by: Error: root/.test(printed()));
  assert.equal(printed().split("GET /caf%c3%a9 failed with 500: RangeError: secret").length, 2);
  assert.match(printed(), /correlationId: .id-7/);
  assert.match(printed(), /at .*echo/);
  assert.doesNotMatch(printed(), /^\s*FORGED|hunter2/m);
});
