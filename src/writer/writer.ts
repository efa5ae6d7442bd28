import { Accounts } from "../delivery/accounts.ts";
import { Pipeline } from "../delivery/pipeline.ts";
import type { DeliverySettings } from "../delivery/settings.ts";
import type { SpoolDriver } from "../delivery/spool.ts";
import type { WriterStats } from "../delivery/tally.ts";
import { codecOf, type Destination } from "../destination/destination.ts";
import { eachPoint, isSingle, type Writable } from "../format/each_point.ts";
import { RowReader } from "../format/row_reader.ts";
import { tagList } from "../instrument/tag_list.ts";
import { Core } from "../metrics/core.ts";
import { HOOKS, type Hooks } from "../metrics/hooks.ts";
import { Metrics } from "../metrics/metrics.ts";
import { invalid } from "../point/invalid_point_error.ts";
import type { Tags } from "../point/point_data.ts";
import { connectOf, driverOf, type Link } from "../totals/driver.ts";
import { checkOption } from "../util/check_option.ts";
import { refuseOtherVersion } from "../util/copies.ts";
import { messageOf } from "../util/show.ts";
import { Intake } from "./intake.ts";
import { LikelyMistakes } from "./likely_mistakes.ts";
import { changeOptions, DEFAULTS, type Options, type WriterOptions } from "./options.ts";
import { PointCollector } from "./point_collector.ts";
import { writeAll } from "./write_all.ts";

/**
 * A `Metrics` that also writes points, in batches and in the background. Every point is acknowledged, still buffered, or
 * reported to `onError`. Making one starts nothing, so it can be made at a Worker's global scope.
 *
 * @example
 * ```ts
 * import { consoleDestination, Writer } from "@tallywire/tallywire";
 *
 * await using writer = new Writer(consoleDestination(), { tags: { service: "shop" } });
 * writer.write({ name: "cpu", tags: { host: "a" }, fields: { load: 0.5 } });
 * writer.counter("orders").add(1);
 * ```
 */
export class Writer extends Metrics {
  readonly #core: Core<Accounts, Options>;
  readonly #settings: DeliverySettings;
  readonly #pipeline: Pipeline;
  readonly #intake: Intake;
  /** The destination as it was given. The settings have it as it was opened. */
  #destination!: Destination;
  /** How the registry reaches it, if it keeps totals. */
  #link: Link | undefined;

  /** Throws on a bad option, naming it. */
  constructor(destination: Destination, options: WriterOptions = {}) {
    const core = new Core("writer", Accounts, DEFAULTS);
    super(core as never);
    const { settings, tally, clock, registry, log, lifecycle } = this.#core = core;
    this.#settings = Object.assign(settings, {
      platform: lifecycle.platform.share(),
    }) as DeliverySettings;
    this.#pipeline = new Pipeline(this.#settings, tally, clock);
    const intake = this.#intake = new Intake(
      registry,
      this.#pipeline,
      tally,
      new LikelyMistakes(log),
    );
    const hooks: Hooks = {
      ...core.hooks,
      check: (point) => intake.check(point),
      points: {
        pipeline: this.#pipeline,
        write: (point) => intake.write(point),
        tryWrite(point) {
          try {
            intake.writeOrThrow(point);
          } catch (error) {
            return invalid(point, error);
          }
        },
      },
    };
    Object.defineProperty(this, HOOKS, { value: hooks });
    this.configure({ ...options, destination });
  }

  /** A snapshot of what has become of the points so far. */
  get stats(): WriterStats {
    const { stats } = this.#pipeline;
    stats.buffered += this.#link?.outlet?.unsent ?? 0;
    return stats;
  }

  /**
   * Stamps, checks and encodes points now, and sends them later. Never throws or blocks.
   *
   * @returns false if any point was refused, which `onError` is told about.
   */
  write(data: Writable): boolean {
    if (isSingle(data)) return this.#intake.write(data);
    let tookAll = true;
    for (const point of eachPoint(data)) tookAll = this.#intake.write(point) && tookAll;
    return tookAll;
  }

  /**
   * Writes everything in `source`, waiting for room instead of dropping, then flushes. A stream of
   * bytes is read as line protocol. Rejects if an accepted point failed meanwhile.
   *
   * @returns false if any point was refused, which `onError` is told about.
   */
  writeAll(
    source: Writable | AsyncIterable<Writable> | ReadableStream<Writable>,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<boolean> {
    const { tally: accounts, lifecycle } = this.#core;
    const flush = (signal?: AbortSignal) => lifecycle.flush(signal);
    return writeAll(
      { intake: this.#intake, pipeline: this.#pipeline, accounts, flush },
      source,
      signal,
    );
  }

  /**
   * Changes options, or the destination, while running. What has not been sent is kept, and goes to
   * the new destination. Throws on a bad option, and then changes nothing.
   */
  configure({ destination, ...changes }: WriterOptions & { destination?: Destination }): void {
    const given = destination === undefined ? this.#destination : destination;
    refuseOtherVersion(given, "destination");
    const rule = connectOf(given)
      ? "imported from the root export: those of ./metrics take no points"
      : "what lindb(), influxV1() or the like returns";
    checkOption(given?.send, "destination", rule);
    const options = changeOptions(this.#core.options, changes);
    const spool = options.spool as SpoolDriver | undefined;
    const newSpool = this.#core.options.spool ? undefined : spool;
    const earlier: Destination | undefined = this.#settings.destination;
    // With a spool, totals take another way.
    const isNew = given !== this.#destination || !!(newSpool && this.#link);
    let opened = isNew ? this.#open(given) : earlier;
    let reader = readerFor(opened, options.tags);

    const goesOn = !isNew || (!newSpool && isSamePlace(earlier, opened));
    if (isNew && goesOn) {
      opened = driverOf(opened)!.succeed(earlier);
      reader = new RowReader(codecOf(opened.format), options.tags);
    }
    const core = this.#core;
    this.#destination = given;
    this.#intake.configure(reader, options.sample);
    core.configure(options, {
      destination: opened,
      triggerSize: options.triggerSize ?? options.batchSize,
      flushInterval: options.flushInterval * (spool?.waitShare ?? 1),
    });
    if (!goesOn && (!earlier || this.#link || driverOf(opened))) this.#connect(opened);
    else if (this.#link && changes.tags) core.registry.setTags(tagList(options.tags));
    core.run([this.#link?.outlet ?? [], this.#pipeline].flat());
    if (newSpool) this.#pipeline.useSpool(newSpool, core.hooks.warn);
    core.lifecycle.listen();
  }

  #open(destination: Destination): Destination {
    const { registry, hooks } = this.#core;
    return destination.open?.({
      warn: hooks.warn,
      describe: (name) => registry.description(name),
      flush: () => this.flush().catch(() => {}),
      maxSeries: () => this.#core.options.maxSeries,
      tags: () => this.tags,
    }) ?? destination;
  }

  /** Gives the registry the reader that suits a destination. */
  #connect(opened: Destination): void {
    const { registry } = this.#core;
    const pipeline = this.#pipeline;
    const driver = driverOf(opened);
    this.#link?.retire?.();
    if (driver?.format === opened.format) {
      const isBuffered = this.#core.options.spool || driver.send !== opened.send;
      const link = this.#link = driver.connect(
        this.#core.newHost(),
        isBuffered ? pipeline : undefined,
      );
      pipeline.useCollector(link.collector);
      registry.setReaders([link.reader], tagList(this.#core.options.tags));
    } else {
      const collector = new PointCollector(registry, pipeline, this.#intake);
      this.#link = undefined;
      pipeline.useCollector(collector);
      // The writer's tags join each point as it is written.
      registry.setReaders([collector], []);
    }
  }
}

/** Whether two destinations of totals are one to their server, so that its series go on. */
function isSamePlace(first: Destination | undefined, second: Destination): boolean {
  const [a, b] = [driverOf(first), driverOf(second)];
  return !!a && !!b && a.place === b.place && a.send === first!.send && b.send === second.send;
}

/** Throws if the destination could store no point with these default tags. */
function readerFor(destination: Destination, tags: Tags): RowReader {
  try {
    const reader = new RowReader(codecOf(destination.format), tags);
    reader.checkDefaultTags();
    return reader;
  } catch (error) {
    throw error instanceof TypeError ? error : new TypeError(`Bad "tags": ${messageOf(error)}`);
  }
}
