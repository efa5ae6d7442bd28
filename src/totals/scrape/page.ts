import { Bytes } from "../../format/bytes/bytes.ts";
import { addsUp, dottedName, type Metric } from "../../instrument/metric.ts";
import type { Exemplar, Series } from "../../instrument/series.ts";
import type { TagList } from "../../instrument/tag_list.ts";
import { addTo, type Totals } from "../../instrument/totals.ts";
import { isSigned, lineStarts, type Shown, writeComments, writeSeries } from "./exposition.ts";

/** A page is written in chunks of about this many bytes, and the event loop turns between them. */
const CHUNK = 1 << 20;

/** A series as a page shows it. */
export interface PageSeries extends Shown {
  readonly tags: TagList;
  /** Whether a callback gives its values. */
  readonly isTracked: boolean;
  /** Whether it has left the page, which is for good. */
  readonly isEmpty: boolean;
}

/** One series of a page. Each owner of the target that has it adds its own. */
class Entry implements PageSeries {
  readonly tags: TagList;
  readonly starts: Uint8Array[];
  /** The one that changed last is last. */
  #sources: readonly Series[] = [];
  /** What owners that have closed left. */
  #kept: Totals | undefined;
  readonly #isGauge: boolean;

  constructor(metric: Metric, tags: TagList) {
    this.tags = tags;
    this.starts = lineStarts(metric, tags);
    this.#isGauge = metric.type === "gauge";
  }

  get isEmpty(): boolean {
    return !this.#sources.length && !this.#kept;
  }

  get isTracked(): boolean {
    return !!this.#sources.at(-1)?.isTracked;
  }

  get totals(): Totals {
    const sources = this.#sources;
    if (sources.length && (this.#isGauge || (sources.length === 1 && !this.#kept))) {
      return sources[sources.length - 1].totals;
    }
    const all = [...sources.map(({ totals }) => totals), ...this.#kept ? [this.#kept] : []];
    return all.reduce((sum, totals) => addTo([...sum], totals));
  }

  get exemplars(): readonly (Exemplar | undefined)[] | undefined {
    return this.#sources.at(-1)?.exemplars;
  }

  has(series: Series): boolean {
    return this.#sources.includes(series);
  }

  changed(series: Series): void {
    if (this.#sources[this.#sources.length - 1] === series) return;
    this.remove(series);
    // `push` would make room for 17, in each of many thousand entries.
    this.#sources = this.#sources.concat(series);
  }

  remove(series: Series): void {
    this.#sources = this.#sources.filter((source) => source !== series);
  }

  /** Lets go of a series, and goes on showing its totals. */
  keep(series: Series): void {
    this.remove(series);
    const adds = this.#kept && addsUp(series.metric);
    this.#kept = adds ? addTo([...this.#kept!], series.totals) : series.totals;
  }
}

/** What a scrape target shows: the series of every registry that it reads. */
export class Page {
  readonly #families = new Map<string, { metric: Metric; entries: Map<string, Entry> }>();
  #hasSignedHistogram = false;
  /** The next page is likely as big as the last. */
  #lastSize = 0;

  /** Whether OpenMetrics could not show all of it. */
  get hasSignedHistogram(): boolean {
    return this.#hasSignedHistogram;
  }

  shows(metric: Metric): boolean {
    return this.#families.has(dottedName(metric));
  }

  *series(): Generator<[Metric, PageSeries]> {
    for (const { metric, entries } of this.#families.values()) {
      for (const entry of entries.values()) yield [metric, entry];
    }
  }

  changed(series: Series): void {
    (this.#find(series) ?? this.#add(series)).changed(series);
    this.#hasSignedHistogram ||= isSigned(series.metric, series.totals);
  }

  /** Takes a series off the page, or with `keepsTotals` only lets go of it. */
  remove(series: Series, keepsTotals: boolean): void {
    const entry = this.#find(series);
    if (!entry?.has(series)) return;
    if (keepsTotals) entry.keep(series);
    else entry.remove(series);
    if (!entry.isEmpty) return;
    const name = dottedName(series.metric);
    const { entries } = this.#families.get(name)!;
    entries.delete(series.key);
    if (!entries.size) this.#families.delete(name);
  }

  /** Writes the page. Each chunk shows its series as they are when it is asked for. */
  *chunks(openMetrics: boolean): Generator<Uint8Array<ArrayBuffer>, Uint8Array<ArrayBuffer>> {
    const start = () => new Bytes(Math.min(this.#lastSize, CHUNK) + 16_384);
    let out = start();
    let size = 0;
    for (const { metric, entries } of [...this.#families.values()]) {
      writeComments(out, metric, openMetrics);
      for (const entry of [...entries.values()]) {
        if (!entry.isEmpty) writeSeries(out, metric, entry, openMetrics);
        if (out.length < CHUNK) continue;
        this.#lastSize = size += out.length;
        yield out.subarray();
        out = start();
      }
    }
    if (openMetrics) out.text("# EOF\n");
    this.#lastSize = size + out.length;
    return out.subarray();
  }

  #find({ metric, key }: Series): Entry | undefined {
    return this.#families.get(dottedName(metric))?.entries.get(key);
  }

  #add({ metric, tags, key }: Series): Entry {
    const name = dottedName(metric);
    const family = this.#families.get(name) ?? { metric, entries: new Map() };
    const entry = new Entry(family.metric, tags);
    this.#families.set(name, family);
    family.entries.set(key, entry);
    return entry;
  }
}
