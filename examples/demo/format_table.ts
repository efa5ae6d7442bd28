import type { Snapshot } from "../../src/receiver/live/snapshot.ts";

/** Requests, errors, p50 and p99 for each endpoint, in columns. */
export function formatTable({ endpoints, overall }: Snapshot): string {
  const ms = (seconds: number | null) =>
    seconds === null ? "-" : `${(seconds * 1e3).toFixed(1)} ms`;
  const rows = [...endpoints, { ...overall, method: "", endpoint: "all" }].map((row) => [
    `${row.method} ${row.endpoint}`.trim(),
    `${row.requests}`,
    `${row.errors}`,
    ms(row.p50),
    ms(row.p99),
  ]);
  return [["endpoint", "requests", "errors", "p50", "p99"], ...rows]
    .map(([name, ...cells]) => name.padEnd(18) + cells.map((cell) => cell.padStart(11)).join(""))
    .join("\n");
}
