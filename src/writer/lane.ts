import type { Batch, Target } from "./batch.ts";

/** The batches for one database and namespace, and the health of that database. */
export class Lane implements Target {
  /** The batch that is being filled. */
  open: Batch | undefined;
  /** Full or released batches that are not in flight, oldest first. */
  queue: Batch[] = [];
  readonly sending: Set<Batch> = new Set();
  /** Failed attempts since the last one that was answered. */
  failures = 0;
  lastError: Error | undefined;
  /** The end of the latest backoff, and of the latest wait that the server asked for. */
  backoffUntil = 0;
  askedUntil = 0;

  constructor(
    readonly key: string,
    readonly database: string | undefined,
    readonly namespace: string | undefined,
  ) {}

  /** The earliest round that it still holds points of. */
  get round(): number {
    let round = this.queue[0]?.round ?? Infinity;
    for (const batch of this.sending) round = Math.min(round, batch.round);
    return round;
  }

  /**
   * The batch to send next, and from when. One failure may be the batch's own, so the others go
   * on. After two in a row the database is taken to be down, and the oldest batch probes it alone.
   */
  next(now: number, ordered: boolean): [Batch, number] | undefined {
    let next = this.queue[0];
    if (!next || ((ordered || this.failures) && this.sending.size)) return;
    const down = this.failures > 1;
    for (let i = 1; !ordered && !down && next.retryAt > now && i < this.queue.length; i++) {
      if (this.queue[i].retryAt < next.retryAt) next = this.queue[i];
    }
    return [next, Math.max(next.retryAt, this.askedUntil, down ? this.backoffUntil : 0)];
  }

  /** Puts batches back in line, ahead of everything that is not older. */
  requeue(...batches: Batch[]): void {
    const place = this.queue.findIndex((batch) => batch.round >= batches[0].round);
    this.queue.splice(place < 0 ? this.queue.length : place, 0, ...batches);
  }

  /** Notes an answer from the database. The batches that only waited get their time back. */
  recover(): void {
    if (!this.failures) return;
    this.failures = 0;
    for (const batch of this.queue) if (!batch.attempts) batch.since = Infinity;
  }

  /** Ends every wait. */
  hurry(): void {
    this.backoffUntil = this.askedUntil = 0;
    for (const batch of this.queue) batch.retryAt = 0;
  }
}
