import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { root, runtimes } from "../support/runtimes.ts";
import { file, tallywire } from "./command.ts";

for (const [name, runtime] of Object.entries(runtimes)) {
  test(`--version prints the manifest's version on ${name}`, async () => {
    const { version } = JSON.parse(readFileSync(`${root}deno.json`, "utf8"));
    assert.equal((await tallywire("--version", { runtime })).stdout, `${version}\n`);
  });
}

test("the program and each command have help", async () => {
  for (const args of ["--help", "write -h", "check --help", "help run", "dev --help"]) {
    const { code, stdout } = await tallywire(args);
    assert.equal(code, 0);
    assert.match(
      stdout,
      new RegExp(`^Usage: tallywire ${/write|check|run|dev/.exec(args) ?? "COMMAND"}`),
    );
  }
});

test("wrong use exits with 2 and says what is wrong", async () => {
  file("a.csv", "v\n1\n");
  const nowhere = "--url http://127.0.0.1:1";
  for (
    const [args, message] of [
      [[], /Name a command/],
      ["wirte", /no command "wirte"/],
      ["write", /Name a file/],
      ["write a.csv --nmae m", /Unknown option '--nmae'\nSee: tallywire write --help/],
      ["write a.csv --name m", /No database is named/],
      ["write a.csv --dry-run", /a.csv: .* set --name/],
      ["write a.csv --dry-run --name m --tags host", /no column "host"/],
      ["write a.csv --dry-run --time-zone Berlin", /--time-zone must be a zone/],
      ["write a.csv --dry-run --types v", /COLUMN=TYPE/],
      ["write - - --dry-run", /only once/],
      ["check --kind graphite", /--kind must be one of/],
      ["check --url localhost:8086", /url.* must be an http/],
      [`check ${nowhere} --kind lindb`, /LINDB_DATABASE or --database must be set/],
      [`check ${nowhere} --kind lindb --token t`, /--token does not go with/],
    ]
  ) {
    const { code, stdout, stderr } = await tallywire(args);
    assert.match(stderr, message);
    assert.deepEqual([code, stdout], [2, ""]);
  }
});
