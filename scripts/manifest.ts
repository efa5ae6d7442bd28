// Writes package.json from deno.json. npm and Bun cannot install from a git URL without one.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import ts from "typescript";

const root = new URL("../", import.meta.url);
const read = (path: string) => readFileSync(new URL(path, root), "utf8");

/** The contents of package.json. */
export function manifest() {
  const { name, version, license, exports, imports } = JSON.parse(read("deno.json"));
  const rangeOf = (dependency: string): string => {
    if (!imports[dependency]) throw new Error(`Add "${dependency}" to the imports in deno.json`);
    return imports[dependency].slice(`npm:${dependency}@`.length);
  };
  const npx = (tool: string) => `npx --yes --package "${tool}@${rangeOf(tool)}"`;
  const compiled = (source: string, ending: string) =>
    `./dist/${source.slice("./".length, -".ts".length)}${ending}`;

  return {
    "//": "Generated from deno.json by `deno task generate`.",
    name,
    version,
    description:
      "Metrics from any fetch handler, for InfluxDB, LinDB, Prometheus and OpenTelemetry",
    license,
    type: "module",
    sideEffects: false,
    engines: { node: ">=20" },
    files: ["bin", "dist", "mod.ts", "src", "proto"],
    bin: { tallywire: "./bin/tallywire.js" },
    exports: Object.fromEntries(
      Object.entries<string>(exports).map(([path, source]) => [path, {
        types: compiled(source, ".d.ts"),
        // Bun runs the source, so it works in a checkout and where `prepare` was not allowed to run.
        bun: source,
        default: compiled(source, ".js"),
      }]),
    ),
    scripts: {
      // Through npx, because Bun does not install the devDependencies of a git dependency.
      prepare: [
        `${npx("typescript")} tsc -p scripts/tsconfig.jsonc`,
        `${npx("esbuild")} esbuild ${bundleArguments().join(" ")}`,
        "node scripts/drop_comments.js dist",
      ].join(" && "),
    },
    dependencies: Object.fromEntries(importedPackages().map((each) => [each, rangeOf(each)])),
  };
}

/**
 * How esbuild makes dist/. A few chunks load several times faster than a module for each source
 * file, and since the entry points share them, there is one copy of each class and of its state.
 */
export function bundleArguments(): string[] {
  return [
    ...Object.values<string>(JSON.parse(read("deno.json")).exports),
    ...["--bundle", "--splitting", "--format=esm", "--target=es2023", "--platform=neutral"],
    ...["--packages=external", "--outbase=.", "--outdir=dist", "--log-level=warning"],
    ...["--sourcemap", "--sources-content=false"],
    // This keeps every name, and takes 1 to 4 kB off a Worker that wrangler does not minify.
    "--minify-syntax",
    // esbuild makes a chunk for each set of entry points that share a file. With ./metrics in all
    // of them, all that it needs is one chunk, and each chunk costs Deno a third of a millisecond.
    "--inject:./src/metrics.ts",
  ];
}

/** The packages that the source imports. deno.json also lists those of the tests and tools. */
function importedPackages(): string[] {
  const sources = readdirSync(new URL("src", root), { recursive: true, encoding: "utf8" })
    .filter((file) => file.endsWith(".ts"));
  const packages = sources
    .flatMap((file) => ts.preProcessFile(read(`src/${file}`)).importedFiles)
    .map(({ fileName }) => fileName)
    .filter((specifier) => !specifier.startsWith(".") && !isBuiltin(specifier))
    .map((specifier) => specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/"));
  return [...new Set(packages)].sort();
}

if (import.meta.main) {
  writeFileSync(new URL("package.json", root), `${JSON.stringify(manifest(), null, 2)}\n`);
}
