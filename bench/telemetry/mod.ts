// OTLP, remote write and scraping. Each contender runs in a process of its own, and they take turns.
import { fileURLToPath } from "node:url";
import { run, runtimes } from "../../tests/support/runtimes.ts";
import { formatCell, printTable } from "../report.ts";

const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 3);
const FIGURES = ["median", "shortest", "first"];

async function printed(command: string[], script: string, name: string) {
  const path = fileURLToPath(new URL(script, import.meta.url));
  const { code, stdout, stderr } = await run([...command, path, name]);
  if (code !== 0) throw new Error(`${script} ${name} failed:\n${stderr}`);
  return JSON.parse(stdout);
}

async function compare(title: string, names: [string, string]): Promise<void> {
  const rows = [];
  for (const runtime of ["deno", "bun"] as const) {
    const results: Record<string, number>[][] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      for (const [i, name] of names.entries()) {
        results[i].push(await printed(runtimes[runtime], "collect.ts", name));
      }
    }
    for (const figure of FIGURES) {
      const [ours, theirs] = results.map((all) => Math.min(...all.map((one) => one[figure])));
      const ratio = (theirs / ours).toFixed(1);
      rows.push([`${runtime}, ${figure}`, ours, `${formatCell(theirs)} (${ratio}×)`]);
    }
  }
  printTable(`${title} of 2000 histogram series, ms`, ["", ...names], rows);
}

async function stall(): Promise<void> {
  const names = ["otlp", "remoteWrite", "scrapeTarget"];
  const rows = [];
  for (const runtime of ["deno", "bun"] as const) {
    const row = [];
    for (const name of names) {
      const waits: number[] = [];
      while (waits.length < ROUNDS) waits.push(await printed(runtimes[runtime], "stall.ts", name));
      const [least, median, most] = [0, ROUNDS >> 1, ROUNDS - 1]
        .map((i) => Math.round(waits.toSorted((a, b) => a - b)[i]));
      row.push(`${median} (${least} to ${most})`);
    }
    rows.push([runtime, ...row]);
  }
  printTable("The event loop's longest wait at 200 000 series, ms", ["", ...names], rows);
}

async function memory(): Promise<void> {
  const command = [...runtimes.deno, "--v8-flags=--expose-gc"];
  const rows = [];
  for (const name of ["otlp", "remoteWrite", "scrapeTarget"]) {
    rows.push([name, ...await printed(command, "memory.ts", name)]);
  }
  const header = ["", "250 000", "500 000", "750 000", "1 000 000"];
  printTable("The heap after so many distinct tag values, MB", header, rows);
}

export const telemetry: Record<string, () => Promise<void>> = {
  export: () => compare("An export", ["otlp", "OpenTelemetry"]),
  scrape: () => compare("A scrape", ["scrapeTarget", "@prometheus-io/client"]),
  stall,
  cardinality: memory,
};
