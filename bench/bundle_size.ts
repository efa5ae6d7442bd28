// Bundles small programs as a user's build would. With `--check` it fails if one has outgrown its
// budget, or holds code that it does not use.
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { root } from "../tests/support/runtimes.ts";
import { printTable } from "./report.ts";

interface Program {
  source: string;
  /** In gzipped bytes. */
  budget?: number;
  /** Files that must not be in the bundle. */
  unused?: RegExp;
}

const ours = (names: string) => `export { ${names} } from "./mod.ts";`;
const FOLDERS = ["point", "format", "destination", "writer", "measure"];
const NEVER = "node_modules|src/(gen|http|serve|receiver|cli|table|probe)/|flatbuffer";

// The aim for the first two is 11 kB. The budgets keep them from growing past where they are.
const programs: Record<string, Program> = {
  "measure, Writer, lindb": {
    source: ours("measure, Writer, lindb"),
    budget: 20_000,
    unused: new RegExp(`${NEVER}|line_codec|influx`),
  },
  "measure, Writer, influxV2": {
    source: ours("measure, Writer, influxV2"),
    budget: 20_000,
    unused: new RegExp(`${NEVER}|protobuf|lindb`),
  },
  "Writer, influxV2": {
    source: ours("Writer, influxV2"),
    budget: 17_000,
    unused: new RegExp(`${NEVER}|src/measure/`),
  },
  "OpenTelemetry metrics, OTLP exporter": {
    source:
      `export { MeterProvider, PeriodicExportingMetricReader } from "@opentelemetry/sdk-metrics";
      export { OTLPMetricExporter } from "@opentelemetry/exporter-metrics-otlp-http";`,
  },
};

/** Prints each program's size, and returns what is wrong with them. */
export async function bundleSize(): Promise<string[]> {
  const rows = [];
  const problems = [];
  for (const [name, { source, budget = Infinity, unused }] of Object.entries(programs)) {
    const { outputFiles: [{ contents }], metafile } = await build({
      stdin: { contents: source, resolveDir: root },
      absWorkingDir: root,
      bundle: true,
      minify: true,
      format: "esm",
      external: ["*/gzip_fallback.ts"],
      write: false,
      metafile: true,
    });
    const size = gzipSync(contents, { level: 9 }).length;
    const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
    const bytesIn = (folder: string) =>
      inputs.reduce(
        (total, [path, file]) =>
          total + (path.startsWith(`src/${folder}/`) ? file.bytesInOutput : 0),
        0,
      );
    rows.push([
      name,
      ...[size, contents.length, ...FOLDERS.map(bytesIn)].map((bytes) => bytes / 1000),
    ]);
    if (size > budget) problems.push(`${name} is ${size} bytes, over its budget of ${budget}`);
    for (
      const [path, { bytesInOutput }] of inputs
    ) {
      if (bytesInOutput && unused?.test(path)) problems.push(`${name} holds ${path}`);
    }
  }
  printTable("Bundle size, kB", ["", "gzipped", "minified", ...FOLDERS], rows);
  return problems;
}

if (import.meta.main) {
  const problems = await bundleSize();
  for (const problem of problems) console.error(problem);
  Deno.exit(problems.length && Deno.args.includes("--check") ? 1 : 0);
}
