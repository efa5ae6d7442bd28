import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { after } from "node:test";
import { testOnEach } from "../serve/service.ts";
import { freePort } from "../support/http.ts";
import { root } from "../support/runtimes.ts";

const scratch = mkdtempSync(`${tmpdir()}/tallywire-run-`);
after(() => rmSync(scratch, { recursive: true }));

function envFile(content) {
  const path = `${scratch}/${crypto.randomUUID()}.env`;
  writeFileSync(path, content);
  return ["--env-file", path];
}

/** How to launch `tallywire run`, in the fixtures' folder. */
const command = (args, env = {}) => ({
  file: `${root}src/cli/mod.ts`,
  cwd: `${root}tests/cli/run_fixtures`,
  args: ["run", ...args, "--hostname", "127.0.0.1"],
  env: { PORT: "0", ...env },
});

testOnEach("run loads a Windows env file before it imports the module", async (launch) => {
  const PORT = String(await freePort());
  const text = `\ufeffexport GREETING="a=b"\r\nUNWANTED\r\nPORT=${PORT}\r\n`;
  const args = ["app.ts", ...envFile(Buffer.from(text, "utf16le"))];
  const service = await launch({}, command(args, { GREETING: "old", UNWANTED: "1" })).ready();
  assert.equal(service.url, `http://127.0.0.1:${PORT}`);
  const { body } = await service.get("/");
  assert.deepEqual(JSON.parse(body), { GREETING: "a=b", PORT, colour: "teal" });
  assert.equal((await service.stop("SIGTERM")).code, 0);
});

testOnEach("--port wins over the env file, and a later file over an earlier", async (launch) => {
  const PORT = String(await freePort());
  const files = [...envFile("PORT=bad\nGREETING=first"), ...envFile("GREETING=second")];
  const service = await launch({}, command(["app.ts", "--port", PORT, ...files])).ready();
  assert.equal(service.url, `http://127.0.0.1:${PORT}`);
  const { body } = await service.get("/");
  assert.deepEqual(JSON.parse(body), { GREETING: "second", PORT, colour: "teal" });
});

testOnEach("run takes a named export, an app object, or makeApp", async (launch) => {
  const bodies = { "app.ts:Named": "class", "./app.ts:plain": "object", "make_app.ts": "makeApp" };
  for (const [target, body] of Object.entries(bodies)) {
    const service = await launch({}, command([target])).ready();
    assert.equal((await service.get("/")).body, body);
  }
});

testOnEach("a module's options can ask for several processes", async (launch) => {
  const args = ["app.ts", ...envFile("COPIES=2\nGREETING=copied")];
  const service = await launch({}, command(args)).ready(2);
  assert.equal(JSON.parse((await service.get("/")).body).GREETING, "copied");
  assert.equal((await service.stop("SIGTERM")).code, 0);
}, { skip: process.platform !== "linux" && "needs Linux" });

testOnEach("wrong use of run says what was found, with exit code 2", async (launch) => {
  for (
    const [args, message] of [
      [[], /Name one module/],
      [["app.ts", "--port", "http"], /--port is "http": use a port from 0 to 65535/],
      [["nowhere.ts:app"], /Cannot find the module nowhere\.ts: there is no file \/.*nowhere\.ts/],
      [["app.ts:nope"], /no export nope\. Its exports are: Named, default, options, plain/],
      [["no_app.ts"], /no default or makeApp export\. Its exports are: one, two/],
      [["no_app.ts:one"], /export one of no_app\.ts is neither a function nor an object with/],
    ]
  ) {
    const { code, stderr } = await launch({}, command(args)).exited;
    assert.match(stderr, message);
    assert.equal(code, 2);
  }
});

testOnEach("a bad line in the env file stops run before the import", async (launch) => {
  const args = ["broken.ts", ...envFile("A=1\nnot a variable")];
  const { code, stderr } = await launch({}, command(args)).exited;
  assert.match(stderr, /\.env: line 2 is not NAME=value/);
  assert.equal(code, 1);
});

testOnEach("a module that throws on import is shown with its stack", async (launch) => {
  const { code, stderr } = await launch({}, command(["broken.ts"])).exited;
  assert.match(stderr, /broke on import[^]*broken\.ts:1/);
  assert.equal(code, 70);
});

testOnEach("a signal while the module loads stops cleanly", async (launch) => {
  const service = launch({}, command(["slow.ts"]));
  await service.printed(/loading/);
  assert.equal((await service.stop("SIGTERM")).code, 0);
});
