// Installs the package into empty folders outside the checkout, with the commands that
// docs/platforms.md gives, and uses it there.
import assert from "node:assert/strict";
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, relative } from "node:path";
import process from "node:process";
import { test } from "node:test";
import { requestCounts, withReceiver } from "../examples/receiver.ts";
import { needs } from "../support/databases.ts";
import { freePort } from "../support/http.ts";
import { root, run, runtimes, start, until } from "../support/runtimes.ts";

const { name, version, exports } = JSON.parse(readFileSync(`${root}deno.json`, "utf8"));
const entryPoints = Object.keys(exports).map((path) => name + path.slice(1));
const [deno] = runtimes.deno;
const [bun] = runtimes.bun;

const scratch = mkdtempSync(`${tmpdir()}/tallywire-install-`);
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
const repository = `${scratch}/repository`;
// Bun runs a package's scripts with the `bun` on PATH.
mkdirSync(`${scratch}/bin`);
symlinkSync(bun, `${scratch}/bin/bun`);
const PATH = `${scratch}/bin${delimiter}${process.env.PATH}`;
const tarball = `${repository}/tallywire-tallywire-${version}.tgz`;

const tsc = [
  ...["node", `${root}node_modules/typescript/lib/tsc.js`, "--noEmit", "--strict"],
  ...["--module", "nodenext", "--lib", "es2023,esnext.disposable,dom,dom.iterable"],
];
const NODE = { run: ["node"], check: tsc, cli: ["npx", "--no", "--", "tallywire"], needs: "npm" };
const BUN = { run: [bun], check: tsc, cli: [bun, "run", "--bun", "tallywire"], serves: true };
const DENO = {
  run: [deno, "run", "-A"],
  check: [deno, "check"],
  serves: true,
};

const INSTALLS = {
  "Node from the tarball": { ...NODE, install: ["npm", "install", tarball] },
  "Node from a git URL": { ...NODE, install: ["npm", "install", `git+file://${repository}`] },
  "Bun from the tarball": { ...BUN, install: [bun, "add", tarball] },
  "Bun from a git URL": { ...BUN, install: [bun, "add", "--trust", `git+file://${repository}`] },
  "Deno from the tarball": {
    ...DENO,
    install: [deno, "run", "-A", "npm:npm@11", "install", tarball],
    cli: [...DENO.run, `node_modules/${name}/bin/tallywire.js`],
  },
  "Deno from a git URL": {
    ...DENO,
    install: ["git", "clone", `file://${repository}`, "tallywire"],
    manifest: ["deno.json", { links: ["./tallywire"] }],
    cli: [...DENO.run, `${name}/cli`],
  },
};

for (const [title, way] of Object.entries(INSTALLS)) {
  const skip = needs("git") || (way.needs && needs(way.needs));
  const project = once(() => createProject(title, way));

  test(`${title}: a measured handler's metrics reach a receiver`, { skip }, async () => {
    const cwd = await project();
    await withReceiver(async ({ points, env }) => {
      await succeed([...way.run, "main_job.mjs"], cwd, env);
      assert.deepEqual(requestCounts(points), {
        "endpoint=/users/:id method=GET status_code=200": 3,
      });
    });
  });

  test(`${title}: each entry point has the source's exports and types`, { skip }, async () => {
    const cwd = await project();
    const installed = await succeed([...way.run, "list_exports.mjs", ...entryPoints], cwd);
    assert.equal(installed, await sourceExports());
    await succeed([...way.check, "typed.ts"], cwd);
  });

  test(`${title}: the command writes a CSV file and reports misuse`, { skip }, async () => {
    const cwd = await project();
    writeFileSync(`${cwd}/cpu.csv`, "host,load\na,0.5\nb,0.25\n");
    await withReceiver(async ({ points, url }) => {
      const env = { INFLUXDB_URL: url, INFLUXDB_DATABASE: "app" };
      await succeed([...way.cli, "write", "cpu.csv", "--name", "cpu", "--tags", "host"], cwd, env);
      assert.deepEqual(points.map(({ tags }) => tags.host), ["a", "b"]);
    });
    assert.equal((await run([...way.cli, "nonsense"], { cwd })).code, 2);
  });

  if (way.serves) {
    test(`${title}: the command runs an app that imports the package`, { skip }, async () => {
      const cwd = await project();
      await withReceiver(async ({ points, env }) => {
        await whileServing([...way.cli, "run", "app.mjs"], cwd, env, async (url) => {
          assert.equal(await (await fetch(url)).text(), "hello");
          await until(() => "from=app method=GET status_code=200" in requestCounts(points));
        });
      });
    });
  }

  if (title === "Node from the tarball") {
    test(`${title}: the command serves the live page`, { skip }, async () => {
      const command = ["./node_modules/.bin/tallywire", "dev"];
      await whileServing(command, await project(), {}, async (url) => {
        assert.match(await (await fetch(`${url}/uplot.js`)).text(), /uPlot/);
      });
    });

    test(`${title}: the script example runs`, { skip }, async () => {
      const cwd = await project();
      cpSync(`${root}examples/script/main.js`, `${cwd}/script.js`);
      const printed = await succeed(["node", "script.js", root], cwd);
      const bytes = readFileSync(`${root}LICENSE`).length;
      assert.match(printed, new RegExp(`^file,file=LICENSE bytes=${bytes} `, "m"));
    });
  }
}

/** Commits the working tree to a new repository, and packs it there. */
const release = once(async () => {
  const ignored = /^(\.git|dist|node_modules|.*\.tgz)$/;
  cpSync(root, repository, {
    recursive: true,
    filter: (path) => !ignored.test(relative(root, path)),
  });
  const git = (...args) => succeed(["git", ...args], repository);
  await git("init");
  await git("add", ".");
  await git(
    ...["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"],
    ...["commit", "-m", "Release"],
  );
  await succeed([deno, "task", "pack"], repository);
});

const sourceExports = once(() =>
  succeed([...runtimes.deno, "tests/package/fixtures/list_exports.mjs", ...entryPoints], root)
);

async function createProject(title, { install, manifest = ["package.json", { type: "module" }] }) {
  await release();
  const cwd = `${scratch}/${title}`;
  mkdirSync(cwd);
  writeFileSync(`${cwd}/${manifest[0]}`, JSON.stringify(manifest[1]));
  await succeed(install, cwd, { PATH, npm_config_audit: "false" });
  cpSync(`${root}tests/package/fixtures`, cwd, { recursive: true });
  return cwd;
}

/** Runs a command that must succeed, and returns what it printed. */
async function succeed(command, cwd, env) {
  const { code, stdout, stderr } = await run(command, { cwd, env });
  assert.equal(code, 0, `${command.join(" ")} failed:\n${stdout}${stderr}`);
  return stdout;
}

async function whileServing(command, cwd, env, use) {
  const port = await freePort();
  const flags = ["--hostname", "127.0.0.1", "--port", String(port)];
  const server = start([...command, ...flags], { cwd, env });
  try {
    const [url] = await server.printed(new RegExp(`http://127.0.0.1:${port}`));
    await use(url);
  } finally {
    await server.stop("SIGTERM");
  }
}

function once(make) {
  let made;
  return () => made ??= make();
}
