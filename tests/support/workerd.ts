// Runs a Worker in the real workerd, on loopback.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { freePort } from "./http.ts";
import { root, start } from "./runtimes.ts";

/**
 * Bundles the module at `entry` and serves it. `env` becomes text bindings, and `SELF` is a
 * service binding to the Worker, which can also fire its `scheduled` and `queue` handlers.
 */
export async function startWorker(entry, env = {}, options = {}) {
  const { compatibilityDate = "2026-06-01", ...buildOptions } = options;
  const dir = mkdtempSync(join(tmpdir(), "workerd-"));
  await build({
    entryPoints: [entry],
    outfile: `${dir}/worker.js`,
    bundle: true,
    format: "esm",
    target: "es2022",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*"],
    ...buildOptions,
  });
  const port = await freePort();
  const bindings = Object.entries(env)
    .map(([name, text]) => `(name = "${name}", text = ${JSON.stringify(text)})`);
  writeFileSync(
    `${dir}/config.capnp`,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "${compatibilityDate}",
          compatibilityFlags = ["service_binding_extra_handlers"],
          bindings = [${['(name = "SELF", service = "main")', ...bindings]}],
        )),
        (name = "internet", network = (allow = ["local"])),
      ],
      sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
    );`,
  );
  const workerd = `${root}node_modules/.bin/workerd`;
  const running = start([workerd, "serve", "--experimental", "--control-fd=1", "config.capnp"], {
    cwd: dir,
  });
  await running.printed(/"event":"listen"/);
  return {
    url: `http://127.0.0.1:${port}`,
    output: running.output,
    async stop() {
      await running.stop();
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
