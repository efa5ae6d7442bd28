import type { Codec, Row } from "../format/format.ts";
import { refuse } from "../point/refuse.ts";
import { Batch, type Target } from "./batch.ts";
import { Lane } from "./lane.ts";
import type { Ledger } from "./ledger.ts";
import type { Settings } from "./options.ts";

/** Every point that a writer holds, within its limits. It knows nothing of time or the network. */
export class Backlog {
  readonly lanes: Map<string, Lane> = new Map();
  count = 0;
  size = 0;
  /** Points added since the last release. */
  unreleased = 0;
  /** Batches of earlier rounds may be sent. */
  round = 0;
  /** The latest round that a flush has ended. */
  flushed = -1;
  /** The most bytes in a request, as far as the server's 413s have shown. */
  fit = Infinity;
  settings!: Settings;
  readonly #ledger: Ledger;
  #recent: Lane | undefined;
  /** The next batch is likely as big as the last, and one allocation is cheaper than growing. */
  #lastSize = 0;

  constructor(ledger: Ledger) {
    this.#ledger = ledger;
  }

  /** The earliest round that it still holds points of. */
  get oldestRound(): number {
    let round = Infinity;
    for (const lane of this.lanes.values()) round = Math.min(round, lane.round);
    return round;
  }

  get triggered(): boolean {
    return this.unreleased >= (this.settings.triggerSize ?? this.settings.batchSize);
  }

  /**
   * Encodes a row into its batch, and releases the backlog if it is now big enough. Throws if the
   * row is refused; false if there is no room.
   */
  add(row: Row, codec: Codec): boolean {
    const lane = this.#lane(row);
    const batch = lane.open ?? this.#open(lane, codec);
    const { out } = batch;
    const start = out.length;
    try {
      codec.encode(out, row);
      const limit = Math.min(this.settings.maxBatchBytes, this.settings.maxBufferBytes);
      if (out.length - start > limit) {
        refuse(`it is over ${limit} bytes (maxBatchBytes, maxBufferBytes)`);
      }
    } catch (error) {
      out.length = start;
      this.#tidy(lane);
      throw error;
    }
    const size = out.length - start;
    if (this.#hasRoom(size) && batch.size + size <= this.maxSize) batch.commit(row.ms);
    else {
      const point = out.subarray(start);
      out.length = start;
      if (!this.#addElsewhere(lane, point, row.ms, codec)) return false;
    }
    this.count++;
    this.unreleased++;
    this.size += size;
    if (this.triggered) this.release();
    else if (lane.open!.count + 1 > this.settings.batchSize) this.#seal(lane);
    return true;
  }

  /** Lets everything added so far be sent, and returns the round that this ends. */
  release(): number {
    for (const lane of this.lanes.values()) this.#seal(lane);
    this.unreleased = 0;
    return this.round++;
  }

  /** Whether it is `share` full, not counting what a failing database would give up to `target`. */
  isFilled(share: number, target?: Partial<Target>): boolean {
    const { maxBufferSize, maxBufferBytes } = this.settings;
    let { count, size } = this;
    if (count < maxBufferSize * share && size < maxBufferBytes * share) return false;
    if (this.lanes.get(keyOf(target))?.failures) return true;
    for (const lane of this.lanes.values()) {
      for (const batch of lane.failures ? lane.queue : []) {
        count -= batch.count;
        size -= batch.size;
      }
    }
    return count >= maxBufferSize * share || size >= maxBufferBytes * share;
  }

  /** Counts a batch in (1) or out (-1). */
  tally(batch: Batch, sign: number): void {
    this.count += sign * batch.count;
    this.size += sign * batch.size;
  }

  /** Forgets the lanes that hold nothing. */
  tidy(): void {
    for (const lane of this.lanes.values()) this.#tidy(lane);
  }

  #tidy(lane: Lane): void {
    if (lane.open?.count || lane.queue.length || lane.sending.size) return;
    this.lanes.delete(lane.key);
    this.#recent = undefined;
  }

  #lane({ database, namespace }: Target): Lane {
    let lane = this.#recent;
    if (lane && lane.database === database && lane.namespace === namespace) return lane;
    const key = keyOf({ database, namespace });
    lane = this.lanes.get(key);
    if (!lane) this.lanes.set(key, lane = new Lane(key, database, namespace));
    return this.#recent = lane;
  }

  #open(lane: Lane, codec: Codec): Batch {
    const capacity = 256 + Math.ceil(this.#lastSize * 1.05);
    this.#lastSize = 0;
    return lane.open = new Batch(lane, codec, capacity);
  }

  #seal(lane: Lane): void {
    const batch = lane.open;
    lane.open = undefined;
    if (!batch?.count) return;
    this.#lastSize = batch.size;
    // Small releases that pile up behind a slow database travel together, unless a flush waits.
    const last = lane.queue.at(-1);
    if (
      last?.since === Infinity && last.round > this.flushed && last.codec === batch.codec &&
      last.count + batch.count <= this.settings.batchSize && last.size + batch.size <= this.maxSize
    ) return void last.append(batch);
    last?.trim();
    batch.trim();
    batch.round = this.round;
    lane.queue.push(batch);
  }

  /** The most bytes in a request. */
  get maxSize(): number {
    return Math.min(this.settings.maxBatchBytes, this.fit);
  }

  #hasRoom(size: number): boolean {
    const { maxBufferSize, maxBufferBytes } = this.settings;
    return this.count + 1 <= maxBufferSize && this.size + size <= maxBufferBytes;
  }

  /** For a point that does not fit in the open batch, or in the backlog as it stands. */
  #addElsewhere(lane: Lane, point: Uint8Array, ms: number, codec: Codec): boolean {
    while (!this.#hasRoom(point.length)) {
      if (this.#evict(lane)) continue;
      this.#ledger.spill(lane, codec, point);
      this.#tidy(lane);
      return false;
    }
    // `out` also holds the points dropped from its front, which sealing frees.
    if (lane.open && lane.open.out.length + point.length > this.maxSize) this.release();
    (lane.open ?? this.#open(lane, codec)).add(point, ms);
    return true;
  }

  /** Gives up one waiting point, if the policy allows, to make room for one in `lane`. */
  #evict(lane: Lane): boolean {
    let victim: Lane | undefined;
    for (const other of this.lanes.values()) {
      if (!other.queue.length && !other.open?.count) continue;
      // A database that is down must not crowd out one that is up.
      if (other.failures > 0 && !lane.failures) {
        victim = other;
        break;
      }
      if (this.settings.overflow === "drop-oldest" && !(victim && age(victim) <= age(other))) {
        victim = other;
      }
    }
    if (!victim) return false;
    const batch = victim.queue[0] ?? victim.open;
    const point = batch.shift();
    if (!batch.count && batch !== victim.open) victim.queue.shift();
    this.count--;
    this.size -= point.length;
    this.#ledger.spill(victim, batch.codec, point, Math.min(batch.round, this.round));
    return true;
  }
}

function keyOf(target: Partial<Target> | undefined): string {
  const { database, namespace } = target ?? {};
  return database || namespace ? JSON.stringify([database || "", namespace || ""]) : "";
}

function age(lane: Lane): number {
  return lane.queue[0]?.round ?? Infinity;
}
