import assert from "node:assert/strict";
import { test } from "node:test";
import { freePort, serve } from "../support/http.ts";
import { root, run, runtimes } from "../support/runtimes.ts";

for (const [runtime, command] of Object.entries(runtimes)) {
  const script = (...args) =>
    run([...command, `${root}tests/platform/fixtures/script.ts`, ...args]);
  const it = (name, body) => test(`on ${runtime}, ${name}`, { timeout: 60_000 }, body);

  it("a script that ends without close delivers its point and exits", async (t) => {
    const bodies = [];
    const server = await serve(async (request) => {
      bodies.push(await request.text());
      return new Response(null, { status: 204 });
    });
    t.after(server.close);
    for (const mode of ["idle", "write"]) {
      const { code, stderr } = await script(server.url, mode);
      assert.deepEqual([code, stderr], [0, ""]);
    }
    assert.match(bodies.join(), /^script n=1 \d{19}\n$/);
  });

  it("a process that only waits for the network sends at its interval", async (t) => {
    const bodies = [];
    const { promise: written, resolve } = Promise.withResolvers();
    const server = await serve(async (request) => {
      if (request.method === "GET") await written;
      else resolve(bodies.push(await request.text()));
      return new Response(null, { status: 204 });
    });
    t.after(server.close);
    const { code, stderr } = await script(server.url, "waiting");
    assert.deepEqual([code, stderr], [0, ""]);
    assert.match(bodies.join(), /^script n=1 \d{19}\n$/);
  });

  it("it reports the loss and exits if the server is down or hangs", async (t) => {
    const hanging = await serve(() => new Promise(() => {}));
    t.after(hanging.close);
    for (const url of [`http://127.0.0.1:${await freePort()}`, hanging.url]) {
      const { code, stderr } = await script(url);
      assert.equal(code, 0);
      assert.match(
        stderr,
        /^tallywire: 1 point\(s\) not written. Ran out of time while closing. No answer from InfluxDB at .*\n$/,
      );
    }
  });

  it("it exits even if onError keeps writing its points again", async () => {
    const { code, stderr } = await script(`http://127.0.0.1:${await freePort()}`, "stubborn");
    assert.deepEqual([code, stderr], [
      0,
      "tallywire: 1 point(s) not written. The writer is closed\n",
    ]);
  });

  it("it exits even if onSuccess keeps counting", async (t) => {
    let requests = 0;
    const server = await serve(() => (requests++, new Response(null, { status: 204 })));
    t.after(server.close);
    assert.deepEqual([(await script(server.url, "counting")).code, requests], [0, 2]);
  });

  it("a tracked gauge is read once more at exit, and does not hold the process", async (t) => {
    const bodies = [];
    const server = await serve(async (request) => {
      bodies.push(await request.text());
      return new Response(null, { status: 204 });
    });
    t.after(server.close);
    assert.equal((await script(server.url, "tracking")).code, 0);
    assert.match(bodies.join(), /^script n=1 \d+\ndepth value=1 \d+\n$/);
  });

  it("losses that the log passed over are summed up at exit", async () => {
    const { stderr } = await script(`http://127.0.0.1:${await freePort()}`, "invalid");
    assert.match(stderr, /^tallywire: 1 point.*\ntallywire: 2 more point\(s\) not written.\n$/);
  });

  it("an awaited flush holds the process through a retry wait longer than closeTimeout", async (t) => {
    const statuses = [503, 204];
    const server = await serve(() => new Response(null, { status: statuses.shift() }));
    t.after(server.close);
    const { code, stdout } = await script(server.url, "flush");
    assert.deepEqual([code, stdout, statuses], [0, "flushed\n", []]);
  });
}
