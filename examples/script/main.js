// deno run --allow-net --allow-env --allow-read examples/script/main.js docs
// Bun and Node run it too, in a project that has the package installed.
//
// Records the size of each file in a folder, in the database that the environment names, or else
// on the console.
import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import process from "node:process";
import { Point, writerFromEnv } from "@tallywire/tallywire";

const folder = process.argv[2] ?? ".";
const writer = writerFromEnv();

const scan = new Point("scan");
const timer = scan.timer("duration");
for (const file of await readdir(folder)) {
  const entry = await stat(join(folder, file));
  if (!entry.isFile()) continue;
  writer.write({ name: "file", tags: { file }, fields: { bytes: entry.size } });
  writer.counter("files_scanned").add(1);
}
timer.stop();
writer.write(scan);

// Without this the points are still sent at exit. With it, a lost point fails the script.
await writer.close();
