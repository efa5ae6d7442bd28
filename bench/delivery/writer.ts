// `writer.ts CLIENT URL PLAN` writes points at a steady pace, closes, and prints what it knows.
import process from "node:process";
import { workloads } from "../workloads.ts";
import { clients, type Tuning } from "./clients.ts";

export interface Plan extends Tuning {
  count: number;
  /** Points per second; as fast as it can if absent. */
  rate?: number;
  /** How long to wait before closing, in ms. */
  linger?: number;
  /** Whether every tenth point has a field of the wrong type. */
  conflicts?: boolean;
}

export interface Outcome {
  reported: number;
  logged: number;
  /** Growth of the heap and of buffers outside it after a collection, at its peak, in bytes. */
  growth: number;
  /** The same for the whole process, garbage included. */
  resident: number;
}

declare const gc: () => void;

const [name, url, json] = process.argv.slice(2);
const plan: Plan = JSON.parse(json);
const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));
const client = clients[name](url, plan);

function memory(): [number, number] {
  // The first collection only marks dead buffers for freeing.
  gc();
  gc();
  const { heapUsed, external, rss } = process.memoryUsage();
  return [heapUsed + external, rss];
}

const before = memory();
let peak = before;
const start = performance.now();
for (let i = 1; i <= plan.count; i++) {
  const input = workloads.host_disk(i);
  if (plan.conflicts && i % 10 === 0) input.fields = { taken: 1 };
  // Times of their own keep two points from ever overwriting each other.
  client.write(input, 1_700_000_000_000 + i);
  if (i % 1000 === 0 && plan.rate) await sleep(start + i / plan.rate * 1000 - performance.now());
  else if (i % 10_000 === 0) await sleep(0);
  if (i % 500_000 === 0) peak = memory().map((now, i) => Math.max(now, peak[i])) as typeof peak;
}
await sleep(plan.linger ?? 0);
await client.close();
const outcome: Outcome = {
  reported: client.reported(),
  logged: client.logged(),
  growth: peak[0] - before[0],
  resident: peak[1] - before[1],
};
console.log(JSON.stringify(outcome));
process.exit(0);
