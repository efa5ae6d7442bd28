import type { Delivery } from "../../destination/destination.ts";
import { WriteError } from "../../destination/write_error.ts";
import type { Rules } from "../../instrument/reader.ts";
import type { LabelLimits } from "../prometheus_rules.ts";
import type { Identity, Resource, Sample } from "../sample.ts";

/** What sets one way of pushing totals apart. */
export interface Protocol {
  /** Whether the server is sent running totals, or what each has gained. */
  readonly temporality: "cumulative" | "delta";
  /** Whether the bounds `"fine"` make an exponential histogram. */
  readonly isExponential: boolean;
  readonly resource: Resource;
  /** The key in the resource of each writer's own id, if it has one. */
  readonly idKey?: string;
  /** The least time between two samples of a series, in ms. */
  readonly minInterval?: number;
  readonly limits?: Required<LabelLimits>;
  /** Whether a request that is dated before an earlier one loses its resource's other attributes. */
  readonly hasTargetInfo?: boolean;
  /** How far back a lead is stated too, in ms. */
  backfill?(): number;
  /** The server's rules for one registry's names and tags. */
  rules(): Rules;
  /** About how many bytes a sample of a series takes. */
  sizeOf(identity: Identity): number;
  /** Opens the way to the server for one writer. It starts nothing. */
  open(warn: (message: string) => void): Connection;
}

/** Only the samples of a `live` request are sure to be later than all before them. */
export type RequestKind = "live" | "history" | "backfill";

/** One writer's way to a server. */
export interface Connection {
  /** As in a `Destination`. */
  readonly name: string;
  readonly id: string;
  readonly timeout?: number;
  /** Makes a request, which can be sent more than once. A series' samples are together, in order. */
  prepare(samples: readonly Sample[], kind: RequestKind): Request;
}

/** Makes one attempt, as a destination's `send` does. It asks `mayRepeat` before a second request. */
export type Request = (
  attempt: Pick<Delivery, "signal" | "once">,
  mayRepeat?: () => boolean,
) => Promise<number | void>;

/** The statuses that ask for a pause, whatever the request holds. */
const BUSY = [429, 503];

/** Whether the server may have something against a backfill, which must not keep the values from it. */
export function endsBackfill({ status }: WriteError): boolean {
  return !!status && !BUSY.includes(status);
}

/** How Prometheus, Mimir, Cortex and Thanos refuse a sample that is not after the one before. */
export function isOutOfOrder(error: unknown): boolean {
  return says(error, /out.of.order|duplicate.sample|duplicate.timestamp|repeated timestamp/i);
}

/** How they refuse one that is too far from the present. */
export function isOutOfBounds(error: unknown): boolean {
  return says(error, /out.of.bounds|too.old|too.far/i);
}

function says(error: unknown, pattern: RegExp): boolean {
  // By OTLP, Mimir says so in a 200.
  return error instanceof WriteError && [200, 400, 409].includes(error.status!) &&
    pattern.test(error.body ?? "");
}
