import { property, textOf } from "../http/thrown.ts";
import { listenBun } from "./listen_bun.ts";
import { listenDeno } from "./listen_deno.ts";
import type { ListenOptions, Server } from "./server.ts";

const REASONS: Record<string, string> = {
  EADDRINUSE: "the port is in use. Stop what holds it, or set PORT to another",
  EACCES: "this user may not open that port. Use one from 1024",
};

/** Opens the port on this runtime. Its error is one line that says what to do. */
export function listen(options: ListenOptions): Server {
  try {
    return "Bun" in globalThis ? listenBun(options) : listenDeno(options);
  } catch (cause) {
    const reason = REASONS[String(property(cause, "code"))] ?? textOf(cause);
    throw new Error(`Cannot listen on ${address(options)}: ${reason}`, { cause });
  }
}

/** Host and port as a URL has them. */
export function address({ hostname, port }: { hostname: string; port: number }): string {
  return `${hostname.includes(":") ? `[${hostname}]` : hostname}:${port}`;
}
