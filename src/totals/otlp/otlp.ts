import { listBounds } from "../../point/histogram.ts";
import { checkNumber, checkOption } from "../../util/check_option.ts";
import { readLimits } from "../../util/read_limits.ts";
import type { TotalsDestination } from "../driver.ts";
import { DEFAULT_LIMITS, PrometheusRules } from "../prometheus_rules.ts";
import { BackfillSpan, PROMETHEUS_SPAN } from "../push/backfill.ts";
import {
  type Connection,
  isOutOfOrder,
  type Protocol,
  type RequestKind,
} from "../push/protocol.ts";
import {
  poster,
  pushDestination,
  type PushOptions,
  readAttributes,
} from "../push/push_destination.ts";
import type { Resource, Sample } from "../sample.ts";
import { encodeRequest } from "./encode_request.ts";
import { judgeOtlp } from "./judge_otlp.ts";

/** Options for {@link otlp}. */
export interface OtlpOptions extends PushOptions {
  /** What is added to `url`, unless it ends so. The default is `/v1/metrics`. */
  path?: string;
  /** Whether counters and histograms are running totals (the default), or start at each flush. */
  temporality?: "cumulative" | "delta";
  /**
   * What the metrics come from. `service.name` is `unknown_service` by default. Each cumulative
   * writer has a random `service.instance.id` unless one is given, which no two may share.
   */
  resource?: Record<string, string | number | boolean | undefined>;
  /**
   * Gives a writer of deltas a random `service.instance.id` too, for a backend that keeps only the
   * last count of a series in each second, as Datadog does. By default they share their series.
   */
  instanceId?: boolean;
  /**
   * The least time between two samples of a series, in ms: 5000 for Google Cloud, and 1000 for
   * Datadog. It holds for live totals with no spool. The default is 0, and the most 10 000.
   */
  minInterval?: number;
}

const TEMPORALITIES = ["cumulative", "delta"];
/** An isolate has no time to wait for longer. */
const MAX_MIN_INTERVAL = 10_000;
const INSTANCE_ID = "service.instance.id";
/** The attributes of which Prometheus makes `job` and `instance`. Others go to `target_info`. */
const IDENTIFYING = ["service.name", "service.namespace", "service.instance.id"];
const OWN_LABELS = { names: ["job", "instance"], option: "resource" };

/**
 * Anything that takes OpenTelemetry's metrics over HTTP: a Collector, Prometheus, or a vendor.
 *
 * @example
 * ```ts
 * import { Metrics, otlp } from "@tallywire/tallywire/metrics";
 *
 * const resource = { "service.name": "shop" };
 * const metrics = new Metrics(otlp({ url: "http://localhost:4318", resource }));
 * ```
 */
export function otlp(options: OtlpOptions): TotalsDestination {
  return pushDestination(otlpProtocol(options));
}

/** Throws on a bad option, naming it. */
export function otlpProtocol(options: OtlpOptions): Protocol {
  const { url, path = "/v1/metrics", temporality = "cumulative" } = options;
  const known = TEMPORALITIES.includes(temporality);
  checkOption(known, "temporality", TEMPORALITIES.join(" or "), temporality);
  const absolute = typeof path === "string" && /^(\/|$)/.test(path);
  checkOption(absolute, "path", "empty or start with a slash", path);
  const attributes = readAttributes("resource", options.resource);
  for (const [key] of attributes) {
    checkOption(/[a-z\d]/i.test(key), "resource", "keyed by names with a letter or digit", key);
  }
  const limits = readLimits("limits", DEFAULT_LIMITS, options.limits);
  const resource = { "service.name": "unknown_service", ...Object.fromEntries(attributes) };
  const cumulative = temporality === "cumulative";
  const { instanceId: hasId = cumulative, minInterval = 0 } = options;
  const idRule = cumulative ? "true for running totals" : "a boolean";
  checkOption(hasId === true || hasId === cumulative, "instanceId", idRule, hasId);
  checkNumber("minInterval", minInterval, 0, MAX_MIN_INTERVAL);
  const backfill = new BackfillSpan(options.backfill);
  // A trailing slash after the path is a slip, and no server has that route.
  const tidy = path ? `${url}`.replace(/^([^?#]*?)\/+(?=[?#]|$)/, "$1") : `${url}`;
  const hasPath = tidy.split(/[?#]/)[0].endsWith(path);
  // Another backend may take only one sample of a series in a request, or none that is old.
  const isPrometheus = tidy.includes("/api/v1/otlp");
  const hasTargetInfo = attributes.some(([key]) => !IDENTIFYING.includes(key));

  function open(warn: (message: string) => void): Connection {
    const { name, id, timeout, send } = poster({ ...options, url: tidy }, {
      server: "OTLP",
      path: hasPath ? "" : path,
      judge(reply) {
        backfill.noteReply(reply);
        return judgeOtlp(reply, warn);
      },
    });
    // Prometheus makes the series `target_info` of a resource's other attributes, from a request's
    // earliest time to its latest, and refuses the whole request if that is out of order. So such a
    // request goes again without them. Once that has worked, all of its kind go so, unless live.
    const bareKinds = new Set<RequestKind>();
    const prepare: Connection["prepare"] = (given, kind) => {
      const samples = minInterval && cumulative ? given.map(startingEarlier) : given;
      const encode = (bare: boolean) =>
        encodeRequest(samples, cumulative, bare ? identifying : undefined);
      const isBare = bareKinds.has(kind);
      const body = encode(isBare);
      return (attempt, mayRepeat) =>
        send({ ...attempt, body }).catch(async (error) => {
          if (isBare || !hasTargetInfo || !isOutOfOrder(error) || error.rejected) throw error;
          if (mayRepeat?.() === false) throw error;
          const size = await send({ ...attempt, body: encode(true) });
          if (kind !== "live") bareKinds.add(kind);
          return size;
        });
    };
    return { name, id: id!, timeout, prepare };
  }

  return {
    temporality,
    isExponential: true,
    resource,
    idKey: hasId ? INSTANCE_ID : undefined,
    minInterval,
    hasTargetInfo,
    backfill: () => backfill.ms ?? (isPrometheus ? PROMETHEUS_SPAN : 0),
    limits,
    rules: () => new PrometheusRules(hasId ? OWN_LABELS : undefined, limits),
    sizeOf(identity) {
      const { bounds } = identity.metric;
      return 80 + identity.sizeOfTags +
        (bounds ? listBounds(bounds).length * (bounds === "fine" ? 1 : 16) : 0);
    },
    open,
  };
}

/** Google Cloud refuses a running total that starts at its own time, as a series' zero does. */
function startingEarlier(sample: Sample): Sample {
  return { ...sample, start: sample.start && sample.start - 1 };
}

function identifying(resource: Resource): Resource {
  return Object.fromEntries(Object.entries(resource).filter(([key]) => IDENTIFYING.includes(key)));
}
