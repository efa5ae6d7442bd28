import { Tally } from "../../delivery/tally.ts";
import type { Destination } from "../../destination/destination.ts";
import { addsUp, type Metric } from "../../instrument/metric.ts";
import type { Series } from "../../instrument/series.ts";
import { type TagList, tagList } from "../../instrument/tag_list.ts";
import { countIn, noTotals, type Totals } from "../../instrument/totals.ts";
import { Core } from "../../metrics/core.ts";
import { DEFAULTS, type Options } from "../../metrics/options.ts";
import { invalid } from "../../point/invalid_point_error.ts";
import type { Dropped } from "../../receiver/otlp/messages.ts";
import type { TotalsDestination } from "../../totals/driver.ts";
import { DAY } from "../../util/durations.ts";
import { parse, type Posted } from "../intake/answer.ts";
import { Intake, type SavedIntake, type SeriesNotes } from "../intake/intake.ts";
import { openOutput } from "./open_output.ts";
import type { Output } from "./output.ts";
import { type ObjectState, Storage } from "./storage.ts";

/** The most series of all names together. An object has 128 MB. */
const MAX_TOTAL_SERIES = 30_000;
/** An object outlives every deploy, so a series that has had no value for this long ends. */
const MAX_IDLE = DAY;

const SNAPSHOT = "snapshot";
const VERSION = 1;

/** All that the requests of earlier generations came to. It must open in every later release. */
interface Snapshot extends SavedIntake {
  version: number;
  generation: number;
  time: number;
  heardAt: number;
  isCumulative: boolean;
  metrics: Metric[];
  series: [metric: number, tags: TagList, totals: Totals, start: number, notes: SeriesNotes][];
}

/** A registry and its intake, which can always be made again from a snapshot and the journal. */
export class StoredTotals {
  readonly #core = new Core("aggregator", Tally, DEFAULTS);
  readonly #intake = new Intake(this.#core.registry, MAX_TOTAL_SERIES);
  readonly #storage: Storage;
  readonly #output: Output;
  #heardAt = 0;

  constructor(state: ObjectState, destination: Destination | TotalsDestination, options: Options) {
    const core = this.#core;
    const storage = this.#storage = new Storage(state);
    // A stored series comes back even under a lower cap. In the overflow it would be a false rise.
    core.configure({ ...options, maxSeries: Infinity });
    const id = state.id.toString().slice(0, 16);
    const report = (error: Error) => core.hooks.report(error as never);
    this.#output = openOutput(destination, { ...core.newHost(), storage, id, report });
    core.registry.setReaders([this.#output.reader], tagList(options.tags));

    const snapshot = storage.get<Snapshot>(SNAPSHOT);
    if (snapshot) this.#restore(snapshot);
    core.configure(options);
    for (const entry of storage.open(snapshot?.generation ?? 0)) {
      this.#intake.add(parse(entry), this.#heardAt = entry.time);
    }
  }

  /** When it last counted a request. */
  get heardAt(): number {
    return this.#heardAt;
  }

  /** The size of the requests since the last snapshot. */
  get journalBytes(): number {
    return this.#storage.journalBytes;
  }

  /** Whether it shows a series that it will have to end. */
  get showsLiveSeries(): boolean {
    return this.#intake.showsLiveSeries;
  }

  /** Stores and adds a request unless it is a repeat, and returns what was dropped of it. */
  take(posted: Posted): Dropped | undefined {
    const time = Date.now();
    return this.#intake.take(parse(posted), time, () => {
      this.#storage.append({ ...posted, time });
      this.#heardAt = time;
    });
  }

  /** Nothing, unless the destination is a scrape target. */
  scrape(request: Request): Promise<Response> | undefined {
    if (this.#output.scrape) this.#intake.review(Date.now());
    return this.#output.scrape?.(request);
  }

  /** Takes a snapshot and sends every series. Says whether the destination has it all. */
  beat(): Promise<boolean> {
    const { registry } = this.#core;
    const now = Date.now();
    this.#intake.review(now);
    this.#intake.expire(now - MAX_IDLE);
    const all = registry.allSeries();
    for (const series of all) registry.touch(series);
    registry.collect();
    this.#storage.advance((generation) => {
      this.#output.checkpoint(generation);
      this.#storage.put(SNAPSHOT, this.#snapshot(generation, now, all));
    });
    return this.#output.send();
  }

  #snapshot(generation: number, time: number, all: Series[]): Snapshot {
    const metrics: Metric[] = [];
    // A level comes back with its senders' shares.
    const series = all.filter(({ isLive }) => !isLive).map((each): Snapshot["series"][number] => {
      if (metrics.at(-1) !== each.metric) metrics.push(each.metric);
      return [
        metrics.length - 1,
        each.tags,
        ...this.#output.save(each),
        this.#intake.notesOn(each),
      ];
    });
    const { isCumulative } = this.#output;
    const head = { version: VERSION, generation, time, heardAt: this.#heardAt, isCumulative };
    return { ...head, ...this.#intake.save(), metrics, series };
  }

  #restore(snapshot: Snapshot): void {
    if (snapshot.version > VERSION) {
      throw new Error("The aggregator's totals were stored by a later version of Tallywire");
    }
    const { registry } = this.#core;
    // After a deploy with another kind of destination, a running total must not pass for a gain.
    const isSpent = snapshot.isCumulative && !this.#output.isCumulative;
    const starts = new Map<Series, number>();
    for (const [place, tags, stored, start, notes] of snapshot.series) {
      const metric = snapshot.metrics[place];
      // JSON has no infinity, which is the least and the greatest of no values.
      const isEmpty = (isSpent && addsUp(metric)) || (metric.bounds && !countIn(stored));
      try {
        const totals = isEmpty ? noTotals(metric) : stored;
        starts.set(this.#intake.restoreSeries(metric, tags, totals, notes), start);
      } catch (error) {
        registry.host.refuse(invalid({ name: metric.name }, error));
      }
    }
    registry.collect();
    this.#output.resume(snapshot.generation, starts);
    this.#intake.restore(snapshot, snapshot.time);
    this.#heardAt = snapshot.heardAt;
  }
}
