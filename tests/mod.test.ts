import assert from "node:assert/strict";
import process from "node:process";
import { test } from "node:test";
import { build, stop } from "esbuild";
import { root } from "./support/runtimes.ts";

test("importing and constructing start nothing, read no clock and set no global", async (t) => {
  t.after(stop);
  const { outputFiles: [{ text }] } = await build({
    entryPoints: [`${root}mod.ts`],
    bundle: true,
    format: "iife",
    globalName: "library",
    target: "es2022",
    external: ["fflate"],
    write: false,
  });
  const touched = [];
  const spy = (name, real = function () {}) =>
    new Proxy(real, {
      apply: () => touched.push(name),
      get: (_, key) =>
        /^(now|random|getRandomValues|env|on|process|Deno)$/.test(String(key))
          ? touched.push(`${name}.${key}`)
          : real[key],
      set: (_, key) => touched.push(`${name}.${String(key)} =`),
    });
  const world = {
    setTimeout: undefined,
    setInterval: undefined,
    fetch: undefined,
    Date,
    Math,
    crypto,
    performance,
    process,
    globalThis,
  };
  const load = new Function(...Object.keys(world), `${text}; return library`);
  const { influxV1, lindb, measure, Point, Writer } = load(
    ...Object.entries(world).map(([name, real]) => spy(name, real)),
  );
  for (const make of [lindb, influxV1]) {
    const writer = new Writer(make({ url: "http://db.test", database: "app" }), {
      tags: { a: "b" },
    });
    measure(() => {}, { writer, routes: ["/"] });
    writer.counter("idle");
  }
  new Point("m").field("v", 1);
  assert.deepEqual(touched, []);
  // The spies do see a use.
  assert.throws(() => new Point("m").timer("t"));
  assert.deepEqual(touched, ["performance.now"]);
});
