// `hello.ts bare|wrapped URL` serves hello world and prints its port. Its metrics go to URL.
import process from "node:process";
import { influxV2, measure, Writer } from "../../mod.ts";

declare const Bun: { serve(options: object): { port: number } } | undefined;

const [mode, url] = process.argv.slice(2);
const hello = (_request: Request) => new Response("hello");
const writer = new Writer(influxV2({ url, bucket: "b", token: "t", gzip: true }));
const fetch = mode === "bare" ? hello : measure(hello, { writer });
const address = { hostname: "127.0.0.1", port: 0 };
const { port } = typeof Bun === "undefined"
  ? Deno.serve({ ...address, onListen() {} }, fetch).addr
  : Bun.serve({ ...address, fetch });
console.log(`port ${port}`);
