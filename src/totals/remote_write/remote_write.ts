import type { Verdict } from "../../destination/http/judge_reply.ts";
import type { Reply } from "../../destination/http/reply.ts";
import { listBounds } from "../../point/histogram.ts";
import { checkOption } from "../../util/check_option.ts";
import { readLimits } from "../../util/read_limits.ts";
import type { TotalsDestination } from "../driver.ts";
import { judgeMimir } from "../judge_mimir.ts";
import { DEFAULT_LIMITS, PrometheusRules } from "../prometheus_rules.ts";
import { BackfillSpan, PROMETHEUS_SPAN } from "../push/backfill.ts";
import type { Connection, Protocol } from "../push/protocol.ts";
import {
  poster,
  pushDestination,
  type PushOptions,
  readAttributes,
} from "../push/push_destination.ts";
import type { Identity } from "../sample.ts";
import { encodeWriteRequest } from "./encode_write_request.ts";
import { snappy } from "./snappy.ts";

/** Options for {@link remoteWrite}. Its bodies are always compressed, with Snappy. */
export interface RemoteWriteOptions extends Omit<PushOptions, "gzip"> {
  /** The whole address, such as `http://localhost:9090/api/v1/write`. */
  url: string | URL;
  /**
   * Added to every series, such as `job`. Each writer has a random `instance` unless one is given,
   * which no two may share.
   */
  labels?: Record<string, string | number | boolean | undefined>;
  /** Sends a `"fine"` histogram as one native series in the place of 84. The default is false. */
  nativeHistograms?: boolean;
}

/**
 * Anything that takes Prometheus remote write 1.0: Prometheus, VictoriaMetrics, Mimir or Thanos.
 *
 * @example
 * ```ts
 * import { Metrics, remoteWrite } from "@tallywire/tallywire/metrics";
 *
 * const url = "http://localhost:9090/api/v1/write";
 * const metrics = new Metrics(remoteWrite({ url, labels: { job: "shop" } }));
 * ```
 */
export function remoteWrite(options: RemoteWriteOptions): TotalsDestination {
  return pushDestination(remoteWriteProtocol(options));
}

/** Throws on a bad option, naming it. */
export function remoteWriteProtocol(options: RemoteWriteOptions): Protocol {
  const { nativeHistograms: isNative = false } = options;
  checkOption(typeof isNative === "boolean", "nativeHistograms", "a boolean", isNative);
  const limits = readLimits("limits", DEFAULT_LIMITS, options.limits);
  const backfill = new BackfillSpan(options.backfill);
  const resource = Object.fromEntries(readAttributes("labels", options.labels));
  for (const name of Object.keys(resource)) {
    const valid = /^(?!__|le$)[a-zA-Z_]\w*$/.test(name);
    checkOption(valid, "labels", "keyed by label names that Prometheus leaves to users", name);
  }

  const sizeOfOwn = 100 + JSON.stringify(resource).length;
  function sizeOf({ metric: { name, bounds }, sizeOfTags }: Identity): number {
    const series = !bounds || (isNative && bounds === "fine") ? 1 : listBounds(bounds).length + 3;
    return series * (sizeOfOwn + name.length + sizeOfTags);
  }

  function open(): Connection {
    const { name, id, timeout, send } = poster(options, {
      server: "Remote write",
      path: "",
      headers: { "user-agent": "tallywire", "x-prometheus-remote-write-version": "0.1.0" },
      encoding: { name: "snappy", encode: snappy },
      judge(reply) {
        backfill.noteReply(reply);
        return judgeRemoteWrite(reply);
      },
    });
    const prepare: Connection["prepare"] = (samples) => {
      const size = samples.reduce((size, { identity }) => size + sizeOf(identity), 0);
      const body = encodeWriteRequest(samples, isNative, size);
      return (attempt) => send({ ...attempt, body });
    };
    return { name, id: id!, timeout, prepare };
  }

  const ownLabels = { names: Object.keys({ instance: "", ...resource }), option: "labels" };
  return {
    temporality: "cumulative",
    isExponential: isNative,
    resource,
    idKey: "instance",
    backfill: () => backfill.ms ?? PROMETHEUS_SPAN,
    limits,
    rules: () => new PrometheusRules(ownLabels, limits),
    sizeOf,
    open,
  };
}

// The specification forbids a retry after any status in the 400s but 429.
function judgeRemoteWrite({ status, text }: Reply): Verdict | undefined {
  if (status === 400) return judgeMimir(text);
  if (status === 408) return {};
  if (status === 404) {
    return { hint: "Check the URL. Prometheus needs --web.enable-remote-write-receiver." };
  }
}
