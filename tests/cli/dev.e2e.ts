import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { InfluxDB, Point } from "@influxdata/influxdb-client";
import { InfluxDBClient } from "@influxdata/influxdb3-client";
import { lindb, send } from "../../mod.ts";
import { listen } from "../support/http.ts";
import { run, runtimes, start } from "../support/runtimes.ts";

const dev = (runtime, ...flags) => [...runtimes[runtime], "src/cli/mod.ts", "dev", ...flags];

async function withDev(runtime, body, signal = "SIGINT") {
  const running = start(dev(runtime, "--port", "0"));
  try {
    const [, url] = await running.printed(/Live page: (http:\/\/127\.0\.0\.1:\d+)\n/);
    const names = async () =>
      (await (await fetch(`${url}/snapshot.json`)).json()).metrics.map(({ name }) => name);
    await body({ url, names, running });
  } finally {
    process.kill(running.child.pid, signal);
    await running.exited;
  }
  assert.equal((await running.exited).code, 0, running.output.stderr);
}

for (const runtime of Object.keys(runtimes)) {
  test(`on ${runtime} it takes writes, serves the page and stops on Ctrl-C`, () =>
    withDev(runtime, async ({ url, names, running }) => {
      const post = async (body) => {
        const response = await fetch(`${url}/write?db=app`, { method: "POST", body });
        return `${response.status} ${await response.text()}`;
      };
      await send(lindb({ url, database: "app", gzip: true }), "cpu load=1");
      assert.match(await post(new Uint8Array(11 << 20)), /^413 .*10 MiB/);
      assert.match(await post("disk free=1\nbad\x1b[2J"), /^400 .*partial write/);
      assert.deepEqual(await names(), ["cpu", "disk"]);
      await running.printed(/Rejected at \/write: expected a space and fields.*\n/);
      assert.ok(!running.output.stderr.includes("\x1b"));

      assert.match(await (await fetch(url)).text(), /<title>Tallywire/);
      assert.match(await (await fetch(`${url}/uplot.js`)).text(), /var uPlot=/);
    }));

  test(`on ${runtime} a port in use is explained`, async () => {
    const { port, close } = await listen(() => {});
    const { code, stderr } = await run(dev(runtime, "--port", `${port}`)).finally(close);
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`127.0.0.1:${port}: the port is in use.*--port\n$`));
  });
}

test("InfluxData's own clients can write to it", () =>
  withDev("deno", async ({ url, names }) => {
    const v2 = new InfluxDB({ url, token: "any" })
      .getWriteApi("org", "app", "ms", { gzipThreshold: 0, maxRetries: 0 });
    v2.writePoint(new Point("from_v2").tag("host", "a").uintField("n", 1));
    await v2.close();
    const v3 = new InfluxDBClient({ host: url, token: "any", database: "app" });
    await v3.write("from_v3 n=1");
    await v3.write("from_v3_no_sync n=1", "app", undefined, { noSync: true, useV2Api: false });
    await v3.close();
    assert.deepEqual(await names(), ["from_v2", "from_v3", "from_v3_no_sync"]);
  }, "SIGTERM"));

test("tallywire write can write to it, as to LinDB and as to InfluxDB", () =>
  withDev("deno", async ({ url, names }) => {
    for (const server of ["LINDB", "INFLUXDB"]) {
      const { code, stderr } = await run([...runtimes.deno, "src/cli/mod.ts", "write", "-"], {
        env: { [`${server}_URL`]: url, [`${server}_DATABASE`]: "app" },
        input: `${server} v=1\n`,
      });
      assert.equal(code, 0, stderr);
    }
    assert.deepEqual(await names(), ["INFLUXDB", "LINDB"]);
  }));

test("wrong flags are a usage error", async () => {
  for (const flags of [["--port", "http"], ["--port", "70000"], ["--nope"], ["extra"]]) {
    const { code, stderr } = await run(dev("deno", ...flags));
    assert.equal(code, 2, `${flags}`);
    assert.ok(stderr.includes(flags.at(-1)), stderr);
  }
});
