// Sends a large file through `tallywire write`, and reports the time and the peak memory.
//
//   deno run -A bench/big_file.ts [--size MB] [--format csv|lp|jsonl|json] [--runtime deno|bun|node]
//
// It runs a quarter of the size and then the whole, which shows whether the time is linear. The
// database is a stand-in that unzips each request and counts its lines. Memory is the kernel's
// high-water mark of the command's resident set, so this needs Linux.
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { parseArgs } from "node:util";
import { gunzipSync } from "node:zlib";
import { serve } from "../tests/support/http.ts";
import { root, runtimes, start } from "../tests/support/runtimes.ts";

const { values } = parseArgs({
  options: {
    size: { type: "string", default: "1000" },
    format: { type: "string", multiple: true, default: ["csv"] },
    runtime: { type: "string", multiple: true, default: ["deno"] },
  },
});

const row = (i) => ({
  time: new Date(1_767_225_600_000 + i * 100).toISOString(),
  host: `web-${i % 500}`,
  region: ["eu-west", "us-east", "ap-south"][i % 3],
  load: i * 7919 % 10_000 / 100,
  requests: i * 31 % 5000,
  healthy: i % 50 > 0,
});

/** For each format: what comes before the rows, one row, and what comes after. */
const FORMATS = {
  csv: [`${Object.keys(row(0))}\n`, (i) => `${Object.values(row(i))}\n`, ""],
  jsonl: ["", (i) => `${JSON.stringify(row(i))}\n`, ""],
  json: ["[", (i) => `${i ? "," : ""}${JSON.stringify(row(i))}`, "]"],
  lp: ["", (i) => {
    const { time, host, region, load, requests, healthy } = row(i);
    return `cpu,host=${host},region=${region} load=${load},requests=${requests},` +
      `healthy=${healthy} ${Date.parse(time)}000000\n`;
  }, ""],
};

let received = 0;
const database = await serve(async (request) => {
  const bytes = await request.bytes();
  const body = request.headers.has("content-encoding") ? gunzipSync(bytes) : bytes;
  for (let at = 0; (at = body.indexOf(10, at) + 1);) received++;
  return new Response(null, { status: 204 });
});

const folder = mkdtempSync(`${tmpdir()}/tallywire-big-file-`);
try {
  for (const format of values.format) {
    for (const megabytes of [values.size / 4, +values.size]) {
      const path = `${folder}/rows.${format}`;
      const rows = makeFile(path, FORMATS[format], megabytes * 1e6);
      for (const runtime of values.runtime) {
        const { seconds, cpu, peak } = await measure(runtime, path, rows);
        console.log(
          `${runtime} ${format}: ${megabytes} MB, ${rows} rows in ${seconds.toFixed(1)} s ` +
            `(${cpu.toFixed(1)} s of CPU), peak memory ${Math.round(peak / 1e6)} MB`,
        );
      }
      rmSync(path);
    }
  }
} finally {
  rmSync(folder, { recursive: true });
  await database.close();
}

function makeFile(path, [head, line, tail], size) {
  const file = openSync(path, "w");
  let rows = 0;
  for (let written = writeSync(file, head); written < size;) {
    written += writeSync(file, Array.from({ length: 1000 }, () => line(rows++)).join(""));
  }
  writeSync(file, tail);
  closeSync(file);
  return rows;
}

async function measure(runtime, path, rows) {
  received = 0;
  const began = performance.now();
  const { child, exited } = start(
    [
      ...runtimes[runtime],
      `${root}src/cli/mod.ts`,
      "write",
      path,
      "--name=cpu",
      "--tags=host,region",
    ],
    { env: { INFLUXDB_URL: database.url, INFLUXDB_DATABASE: "bench" } },
  );
  let usage;
  const watch = setInterval(() => usage = usageOf(child.pid) ?? usage, 50);
  const { code, stderr } = await exited.finally(() => clearInterval(watch));
  if (code || received !== rows) throw new Error(`${received} of ${rows} rows arrived:\n${stderr}`);
  return { seconds: (performance.now() - began) / 1000, ...usage };
}

function usageOf(pid) {
  try {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, "utf8").split(" ").slice(13, 15);
    const [, kibibytes] = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"));
    return { cpu: (+user + +system) / 100, peak: kibibytes * 1024 };
  } catch {
    // It has just ended.
    return undefined;
  }
}
