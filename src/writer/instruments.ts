import type { Batcher } from "./batcher.ts";
import { type Identity, Series } from "./series.ts";

/** How long an unused series keeps its place among a name's `maxSeries`, in ms. */
const IDLE_TIME = 60_000;

/** The live series of a writer's counters, gauges and histograms. */
export class Instruments {
  readonly #batcher: Batcher;
  readonly #byName = new Map<string, Map<string, Series>>();
  #touched: Series[] = [];
  #live = 0;

  constructor(batcher: Batcher) {
    this.#batcher = batcher;
  }

  /** Whether the next flush has anything to collect. */
  get touched(): boolean {
    return this.#touched.length > 0;
  }

  /** Finds the series that `key` identifies, and lists it for the next flush. */
  touch(identity: Identity, key: string): Series {
    const { maxSeries, maxBufferSize } = this.#batcher.settings;
    // Only names made up on the fly get this far; `maxSeries` bounds each name but not their number.
    if (this.#live >= Math.max(maxBufferSize, 100_000)) this.collect(0);
    const { kind, name, bounds } = identity;
    let family = this.#byName.get(name);
    if (!family) this.#byName.set(name, family = new Map());
    if (!family.has(key) && family.size >= maxSeries) {
      identity = { ...identity, tags: { overflow: "true" } };
      key = kind + bounds;
    }
    let series = family.get(key);
    if (!series) {
      family.set(key, series = new Series(identity));
      this.#live++;
    }
    if (!series.touched) {
      series.touched = true;
      this.#touched.push(series);
      this.#batcher.schedule();
    }
    return series;
  }

  /** Writes one point for each touched series, and forgets those unused for `idleTime`. */
  collect(idleTime: number = IDLE_TIME): void {
    const now = Date.now();
    for (const series of this.#touched.splice(0)) {
      series.lastUsed = now;
      this.#batcher.add(series.take());
    }
    for (const [name, family] of this.#byName) {
      for (const [key, series] of family) {
        if (series.touched || Math.abs(now - series.lastUsed) < idleTime) continue;
        family.delete(key);
        this.#live--;
      }
      if (!family.size) this.#byName.delete(name);
    }
  }
}
