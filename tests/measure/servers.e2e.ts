// Real HTTP traffic through `measure` on Deno and Bun, read back from the real databases.
import assert from "node:assert/strict";
import { test } from "node:test";
import {
  createLindb,
  needs,
  needsLindb,
  startInflux,
  startVictoria,
} from "../support/databases.ts";
import { root, runtimes, start, until } from "../support/runtimes.ts";

async function startApp(t, runtime, env) {
  const app = start([...runtimes[runtime], `${root}tests/measure/fixtures/server.ts`], { env });
  t.after(() => app.stop());
  const url = `http://127.0.0.1:${(await app.printed(/port (\d+)/))[1]}`;
  const text = async (path) => (await fetch(url + path)).text();
  return {
    url,
    text,
    /** Makes 10 000 requests, then closes the writer. */ async load(how) {
      if (how === "all at once") await text("/burst");
      else {await Promise.all(Array.from({ length: 250 }, async (_, lane) => {
          for (let i = 0; i < 40; i++) assert.equal(await text(`/users/${lane}-${i}`), "hello");
        }));}
      const { failed, refused } = JSON.parse(await text("/close"));
      assert.deepEqual([failed, refused], [0, 0]);
    },
  };
}

async function influx(t) {
  const server = await startInflux();
  t.after(server.stop);
  return { ...server, env: { INFLUXDB_URL: server.url, INFLUXDB_DATABASE: "app" } };
}

for (const runtime of ["deno", "bun"]) {
  for (const how of ["over 250 connections", "all at once"]) {
    test(`on ${runtime}, 10 000 requests ${how} count 10 000 and make 10 000 rows in InfluxDB`, {
      skip: needs("influxd"),
    }, async (t) => {
      const { env, query } = await influx(t);
      await (await startApp(t, runtime, { ...env, PER_REQUEST: "1" })).load(how);
      const [total] = await query(
        `SELECT sum(count), min(min) FROM request_duration WHERE endpoint = '/users/:id'`,
      );
      const [top] = await query(`SELECT sum(bucket) FROM request_duration WHERE le = '+Inf'`);
      const [rows] = await query(`SELECT count("duration") FROM request`);
      assert.deepEqual([total.sum, top.sum, rows.count], [10_000, 10_000, 10_000]);
      assert.ok(total.min > 0.001 && total.min < 30);
    });

    test(`on ${runtime}, 10 000 requests ${how} count 10 000 in VictoriaMetrics`, {
      skip: needs("victoria-metrics"),
    }, async (t) => {
      const victoria = await startVictoria();
      t.after(victoria.stop);
      await (await startApp(t, runtime, { INFLUXDB_URL: victoria.url, INFLUXDB_DATABASE: "app" }))
        .load(how);
      const total = async () =>
        (await victoria.series("request_duration_count")).flatMap(({ values }) => values).reduce(
          (a, b) => a + b,
          0,
        );
      await until(async () => await total() >= 10_000);
      assert.equal(await total(), 10_000);
    });

    test(
      `on ${runtime}, 10 000 requests ${how} count 10 000 in LinDB`,
      { skip: needsLindb },
      async (t) => {
        const { url, database, query } = await createLindb();
        await (await startApp(t, runtime, { LINDB_URL: url, LINDB_DATABASE: database })).load(how);
        const total = async () => {
          const { series } = await query("select HistogramCount from request_duration");
          return Object.values(series[0].fields.HistogramCount).reduce((a, b) => a + b);
        };
        await until(async () => await total() >= 10_000);
        assert.equal(await total(), 10_000);
      },
    );
  }

  for (const UNTIL of ["response", "body"]) {
    test(
      `on ${runtime}, streams, upgrades, proxied responses and errors pass through until "${UNTIL}"`,
      { skip: needs("influxd") },
      async (t) => {
        const { env, query } = await influx(t);
        const app = await startApp(t, runtime, { ...env, PER_REQUEST: "1", UNTIL });

        const stream = (await fetch(`${app.url}/stream`)).body.pipeThrough(new TextDecoderStream())
          .getReader();
        assert.equal((await stream.read()).value, "first ");
        await app.text("/release");
        assert.equal((await stream.read()).value, "second");
        assert.ok((await stream.read()).done);

        const socket = new WebSocket(`${app.url.replace("http", "ws")}/socket`);
        socket.onopen = () => socket.send("echo");
        const { data } = await new Promise((resolve, reject) =>
          Object.assign(socket, { onmessage: resolve, onerror: reject })
        );
        socket.close();
        const proxied = await fetch(`${app.url}/proxy`);
        assert.match(proxied.headers.get("content-type"), /^text\/plain/);
        assert.deepEqual([data, await proxied.text(), await app.text("/throw")], [
          "echo",
          "hello",
          "boom",
        ]);

        await app.text("/close");
        const rows = await query(
          "SELECT sum(count) FROM request_duration GROUP BY endpoint, status_code",
        );
        assert.deepEqual(rows.map((row) => `${row.endpoint} ${row.status_code} ${row.sum}`), [
          "/proxy 200 1",
          "/socket 101 1",
          "/stream 200 1",
          "/throw 500 1",
          "/users/:id 200 1",
        ]);
      },
    );
  }
}
