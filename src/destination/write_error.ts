import type { Writable } from "../format/each_point.ts";
import { isInstance } from "../util/copies.ts";

/** What is known about a failed write. */
export interface WriteErrorDetails {
  /** The HTTP status, if the server answered. */
  status?: number;
  /** The start of the server's reply. */
  body?: string;
  /** Whether the same request may succeed later. */
  retryable?: boolean;
  /** Whether the server may have stored the points all the same. */
  unacknowledged?: boolean;
  /** How long the server asked to be left alone, in ms. */
  retryAfter?: number;
  /** For a partial write, how many lines the server rejected, or which, counted from 1. */
  rejected?: number | number[];
  /**
   * Whether some points are at fault and the others may be sent again without harm. The lines in
   * `rejected` then fail and the rest are resent; without such a list, the writer splits the batch
   * until it has found them.
   */
  resend?: boolean;
  /** With `resend`, the lines that are likely at fault, which the writer tries on their own. */
  suspects?: number[];
  /** Why the writer gave the points up without the server's word, or that its spool is at fault. */
  reason?: "overflow" | "expired" | "closed" | "spool";
  /** The error behind this one. */
  cause?: unknown;
}

/** Points that were not written. */
export class WriteError extends Error implements WriteErrorDetails {
  /** How another copy of the library knows this class. */
  protected static readonly brand: string = "tallywire.WriteError";

  /** Makes `instanceof` hold for the errors of every copy of the library. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return isInstance(value, this);
  }

  /** The class's name, which survives minifying. */
  override name = "WriteError";
  /** The HTTP status, if the server answered. */
  declare readonly status?: number;
  /** The start of the server's reply. */
  declare readonly body?: string;
  /** Whether the same request may succeed later. */
  readonly retryable: boolean = false;
  /** Whether the server may have stored the points all the same. */
  declare readonly unacknowledged?: boolean;
  /** How long the server asked to be left alone, in ms. */
  declare readonly retryAfter?: number;
  /** For a partial write, how many lines the server rejected, or which, counted from 1. */
  declare readonly rejected?: number | number[];
  /** Whether some points are at fault and the others may be sent again without harm. */
  declare readonly resend?: boolean;
  /** The lines that are likely at fault, counted from 1. */
  declare readonly suspects?: number[];
  /** Why the writer gave the points up without the server's word, or that its spool is at fault. */
  declare readonly reason?: "overflow" | "expired" | "closed" | "spool";
  /** The number of points. */
  count = 0;
  /**
   * The points with their timestamps, ready to be written again. After a partial write that does
   * not say which lines it rejected, this is the whole batch.
   */
  declare readonly data: Writable;

  /** Describes a failed write. The writer fills in `count` and `data`. */
  constructor(message: string, details: WriteErrorDetails = {}) {
    super(message);
    for (const [key, value] of Object.entries(details)) {
      if (value !== undefined) Object.assign(this, { [key]: value });
    }
  }
}

/** Points given up after the retries ran out. */
export class RetryError extends WriteError {
  /** How another copy of the library knows this class. */
  protected static override readonly brand: string = "tallywire.RetryError";

  /** The class's name, which survives minifying. */
  override name = "RetryError";
  /** How often the points were sent: 0 if they only waited behind others that failed. */
  readonly attempts: number;
  /** The last failure. */
  declare readonly cause: WriteError;

  /** Wraps the last failure. */
  constructor(attempts: number, cause: WriteError) {
    const tries = `${attempts} attempt${attempts === 1 ? "" : "s"}`;
    super(`Gave up after ${tries}: ${cause.message}`, { ...detailsOf(cause), cause });
    this.attempts = attempts;
  }
}

/** What the server said, for an error that stands in for this one. */
export function detailsOf(
  { status, body, retryable, unacknowledged }: WriteError,
): WriteErrorDetails {
  return { status, body, retryable, unacknowledged };
}

/** The failure of what is recorded or written after `close`. */
export function closedError(owner: string): WriteError {
  return new WriteError(`The ${owner} is closed`, { reason: "closed" });
}

/** The statuses that blame what a request holds. After any other, the next would fare no better. */
export const ABOUT_CONTENT: readonly number[] = [400, 409, 413, 422];
