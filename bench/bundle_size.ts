// Bundles small Workers with `wrangler deploy --dry-run`, from the built package. With `--check` it
// fails if one has outgrown its ceiling or holds code that it does not use. With `--check=smaller`
// it also fails if one is no smaller than the same Worker on OpenTelemetry.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { build, stop } from "esbuild";
import { root, run } from "../tests/support/runtimes.ts";
import { withInstalled } from "./installed.ts";
import { printTable } from "./report.ts";

const PACKAGE = "@tallywire/tallywire";
const SDK = "@opentelemetry/sdk-metrics";
const EXPORTERS = {
  JSON: "@opentelemetry/exporter-metrics-otlp-http",
  protobuf: "@opentelemetry/exporter-metrics-otlp-proto",
};

interface Program {
  /** The most gzipped kB that it may take by default. Raise it only for a feature that is worth it. */
  ceiling: number;
  /** The exporter to compare with: the smaller one, unless the destination does the other's job. */
  rival?: keyof typeof EXPORTERS;
  /** Source files that must not be in the bundle, besides those that no Worker here needs. */
  unused: string;
}

const NEVER_USED =
  "src/gen/.*_pb|src/(aggregate|opentelemetry|http|serve|receiver|cli|table|spool/file|spool/queue)/|adapters/|flatbuffer|custom/";
const destinations = (names: string) => `destination/(${names})`;
const NO_TOTALS = "totals/(?!driver)";
const LINES_ONLY = `node_modules|protobuf|${NO_TOTALS}|${destinations("lindb")}`;
const NO_POINTS = "bufbuild|src/writer|totals/history|row_reader|delivery/(batch|buffer|pipeline)";

/** By the class and the export that makes its destination, or by the export that makes both. */
const PROGRAMS: Record<string, Program> = {
  "Metrics otlp": { ceiling: 52, rival: "protobuf", unused: `node_modules|${NO_POINTS}` },
  "Metrics remoteWrite": { ceiling: 53, rival: "protobuf", unused: NO_POINTS },
  "Writer lindb": {
    ceiling: 57,
    rival: "JSON",
    unused: `node_modules|line_codec|${NO_TOTALS}|${destinations("influx|questdb|victoria")}`,
  },
  "Writer influxV2": { ceiling: 58, rival: "JSON", unused: LINES_ONLY },
  "Writer victoriaMetrics": { ceiling: 58, rival: "JSON", unused: `${LINES_ONLY}|influx|questdb` },
  "Writer questdb": { ceiling: 57, rival: "JSON", unused: `${LINES_ONLY}|influx|victoria` },
  "Writer otlp": {
    ceiling: 81,
    rival: "protobuf",
    unused: `node_modules|line_codec|totals/(remote_write|scrape)|${destinations("lindb|influx")}`,
  },
  "Writer remoteWrite": {
    ceiling: 82,
    rival: "protobuf",
    unused: `bufbuild|line_codec|totals/(otlp|scrape)|${destinations("lindb|influx")}`,
  },
  writerFromEnv: { ceiling: 103, unused: "bufbuild" },
};

function ourWorker(name: string): string {
  const [maker, destination] = name.split(" ");
  const metrics = destination ? `(env) => new ${maker}(${destination}(env))` : maker;
  const from = maker === "Metrics" ? `${PACKAGE}/metrics` : PACKAGE;
  return `import { measure, ${name.split(" ")} } from "${from}";
    export default { fetch: measure(() => new Response("hello"), { metrics: ${metrics} }) };`;
}

function theirWorker(exporter: string): string {
  return `import { MeterProvider, PeriodicExportingMetricReader } from "${SDK}";
    import { OTLPMetricExporter } from "${exporter}";
    let provider, histogram;
    export default {
      fetch(request, env, ctx) {
        provider ??= new MeterProvider({
          readers: [new PeriodicExportingMetricReader({ exporter: new OTLPMetricExporter(env) })],
        });
        histogram ??= provider.getMeter("app").createHistogram("duration");
        const start = performance.now();
        const response = new Response("hello");
        histogram.record(performance.now() - start, { method: request.method });
        ctx.waitUntil(provider.forceFlush());
        return response;
      },
    };`;
}

/** The gzipped kB that wrangler would upload: by default, and with `--minify`. */
async function deployed(project: string, source: string): Promise<[number, number]> {
  writeFileSync(join(project, "worker.js"), source);
  async function size(...flags: string[]): Promise<number> {
    // On Deno, because wrangler wants a newer Node than this project does.
    const { code, stdout, stderr } = await run([
      ...[Deno.execPath(), "run", "-A", "--no-config", "--node-modules-dir=manual"],
      ...[`${root}node_modules/wrangler/wrangler-dist/cli.js`, "deploy", "worker.js", "--dry-run"],
      ...["--name=bench", "--compatibility-date=2026-06-01", "--outdir=out", ...flags],
    ], { cwd: project, env: { WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true" } });
    if (code !== 0) throw new Error(`wrangler failed:\n${stdout}${stderr}`);
    return gzipSync(readFileSync(join(project, "out/worker.js"))).length / 1000;
  }
  return [await size(), await size("--minify")];
}

/** What is in a program that it does not use. Only a bundle of the source can name the files. */
async function surplus(project: string, name: string, unused: RegExp): Promise<string[]> {
  const bundle = (alias: Record<string, string>) =>
    build({
      stdin: { contents: ourWorker(name), resolveDir: project },
      absWorkingDir: root,
      alias,
      bundle: true,
      minify: true,
      format: "esm",
      write: false,
      metafile: true,
    });
  const [fromSource, fromPackage] = [
    await bundle({ [PACKAGE]: "./mod.ts", [`${PACKAGE}/metrics`]: "./src/metrics.ts" }),
    await bundle({}),
  ];
  const found = Object.entries(Object.values(fromSource.metafile.outputs)[0].inputs)
    .filter(([path, file]) => file.bytesInOutput && unused.test(path))
    .map(([path]) => path);
  // A bundler drops a whole unused file, but from a chunk only what it knows to be pure.
  const extra = fromPackage.outputFiles[0].text.length - fromSource.outputFiles[0].text.length;
  if (extra > 1000) found.push(`${extra} bytes of top-level code that lacks /* @__PURE__ */`);
  return found;
}

/** Prints each program's size. Returns what is wrong with them, and which are the larger. */
export function bundleSize(): Promise<{ faults: string[]; larger: string[] }> {
  return withInstalled([SDK, ...Object.values(EXPORTERS)], async (project) => {
    const theirs = new Map<string, [number, number]>();
    for (const [encoding, exporter] of Object.entries(EXPORTERS)) {
      theirs.set(encoding, await deployed(project, theirWorker(exporter)));
    }
    const rows: [string, number, number][] = [];
    const faults = [];
    const larger = [];
    for (const [name, { ceiling, rival, unused }] of Object.entries(PROGRAMS)) {
      const sizes = await deployed(project, ourWorker(name));
      rows.push([`\`${name.replace(" ", "` with `")}\``, ...sizes]);
      if (sizes[0] > ceiling) faults.push(`${name} is ${sizes[0]} kB, over its ${ceiling}`);
      for (const item of await surplus(project, name, new RegExp(`${NEVER_USED}|${unused}`))) {
        faults.push(`${name} holds ${item}`);
      }
      if (rival && sizes.some((size, i) => size >= theirs.get(rival)![i])) {
        larger.push(`${name} is not smaller than OpenTelemetry with its ${rival} exporter`);
      }
    }
    for (const [encoding, sizes] of theirs) {
      rows.push([`OpenTelemetry's SDK and ${encoding} exporter`, ...sizes]);
    }
    printTable(
      "A Worker's upload, kB gzipped",
      ["Worker", "Default", "`--minify`"],
      rows.map(([name, ...sizes]) => [name, ...sizes.map((size) => size.toFixed(1))]),
    );
    return { faults, larger };
  }).finally(stop);
}

if (import.meta.main) {
  const { faults, larger } = await bundleSize();
  for (const line of [...larger, ...faults]) console.error(line);
  const mustBeSmaller = Deno.args.includes("--check=smaller");
  const failures = mustBeSmaller ? [...faults, ...larger] : faults;
  Deno.exit(failures.length && (mustBeSmaller || Deno.args.includes("--check")) ? 1 : 0);
}
