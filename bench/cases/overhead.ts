// `overhead.ts LIBRARY sync|async` prints the nanoseconds that measuring adds to a handler: its
// duration, by method, status and route.
import assert from "node:assert/strict";
import process from "node:process";
import { measure } from "../../mod.ts";
import { type Counted, countingWriter, otelHistogram } from "./telemetry.ts";
import { RUNS, time } from "./time.ts";

type Handler = (request: Request) => Response | Promise<Response>;

const COUNT = 500_000;
const [library, kind] = process.argv.slice(2);
const request = new Request("http://app.test/users/7");
const response = new Response("hello");
const routes = (_: Request) => "/users/:id";
const bare: Handler = kind === "sync" ? () => response : () => Promise.resolve(response);

async function wrap(): Promise<[Handler, Counted]> {
  if (library === "tallywire") {
    const [writer, counted] = countingWriter();
    return [measure(bare, { writer, routes }), counted];
  }
  const [histogram, counted] = await otelHistogram();
  return [(request) => {
    const { method } = request;
    const endpoint = routes(request);
    const start = performance.now();
    function record(response: Response): Response {
      histogram.record((performance.now() - start) / 1000, {
        method,
        status_code: response.status,
        endpoint,
      });
      return response;
    }
    const result = bare(request);
    return result instanceof Promise ? result.then(record) : record(result);
  }, counted];
}

const calls = (handler: Handler) => async (count: number) => {
  for (let i = 0; i < count; i++) {
    const result = handler(request);
    if (result instanceof Promise) await result;
  }
};

const [wrapped, counted] = await wrap();
console.log(await time(COUNT, calls(wrapped)) - await time(COUNT, calls(bare)));
assert.equal(await counted(), COUNT * RUNS);
process.exit(0);
