import {
  httpDestination,
  type HttpOptions,
  type Protocol as Http,
} from "../../destination/http/http_destination.ts";
import type { Destination } from "../../destination/destination.ts";
import { checkOption } from "../../util/check_option.ts";
import { CONNECT, type Connect, connectOf, type TotalsDestination } from "../driver.ts";
import type { LabelLimits } from "../prometheus_rules.ts";
import { Exporter } from "./exporter.ts";
import { Instance } from "./instance.ts";
import type { Protocol } from "./protocol.ts";

export const PROTOBUF = "application/x-protobuf";

/** The options that OTLP and remote write share. */
export interface PushOptions extends HttpOptions {
  /** For Basic authentication. */
  username?: string;
  /** For Basic authentication. */
  password?: string;
  /** A Bearer token, which wins over a username. */
  token?: string;
  /** The server's limits on labels. A series that is over one is refused, and never sent. */
  limits?: LabelLimits;
  /**
   * How far back a new or idle series is given samples, in ms, so that `rate()` is right at once.
   * The default is 55 minutes on VictoriaMetrics. Elsewhere it is 5 minutes, but by OTLP only for an
   * address that has Prometheus's `/api/v1/otlp`.
   */
  backfill?: number;
}

/** A destination that gives each of its owners an exporter. Throws on a bad option, naming it. */
export function pushDestination(protocol: Protocol): TotalsDestination {
  const connect: Connect = (host) => {
    const connection = protocol.open(host.warn);
    return new Exporter(protocol, new Instance(protocol), () => connection, host);
  };
  return {
    name: protocol.open(() => {}).name,
    [CONNECT]: Object.assign(connect, { protocol }),
  } as TotalsDestination;
}

/** The protocol of a destination that is pushed to, for an owner with a schedule of its own. */
export function protocolOf(destination: unknown): Protocol | undefined {
  return (connectOf(destination) as { protocol?: Protocol } | undefined)?.protocol;
}

/** What POSTs finished bodies of protobuf. */
export function poster(options: PushOptions, http: Omit<Http, "codec">): Destination {
  const { username, password, token } = options;
  const codec = { contentType: PROTOBUF };
  return httpDestination(options, { ...http, username, password, scheme: "Bearer", token, codec });
}

/** The entries of an option that names the writer, less those with no value. */
export function readAttributes(
  option: string,
  given: Record<string, unknown> = {},
): [string, string | number | boolean][] {
  checkOption(Object(given) === given && !(Symbol.iterator in given), option, "a plain object");
  const entries = Object.entries(given).filter(([, value]) => value != null && value !== "");
  for (const [key, value] of entries) {
    const ok = typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
    checkOption(ok, `${option}.${key}`, "text, a finite number or a boolean", value);
  }
  return entries as [string, string | number | boolean][];
}
