import type { Accounts } from "../delivery/accounts.ts";
import { attachPoints } from "../delivery/attach_points.ts";
import { Batch } from "../delivery/batch.ts";
import type { Pipeline } from "../delivery/pipeline.ts";
import { closedError } from "../destination/write_error.ts";
import type { RowReader } from "../format/row_reader.ts";
import type { Registry } from "../instrument/registry.ts";
import { invalid, InvalidPointError } from "../point/invalid_point_error.ts";
import type { PointData } from "../point/point_data.ts";
import { Stamper } from "../point/stamper.ts";
import type { LikelyMistakes } from "./likely_mistakes.ts";

/** The way in for every point: samples, stamps and checks it, and hands it to the pipeline. */
export class Intake {
  readonly #registry: Registry;
  readonly #pipeline: Pipeline;
  readonly #accounts: Accounts;
  readonly #mistakes: LikelyMistakes;
  readonly #stamper = new Stamper();
  #reader!: RowReader;
  #sample = 1;

  constructor(
    registry: Registry,
    pipeline: Pipeline,
    accounts: Accounts,
    mistakes: LikelyMistakes,
  ) {
    this.#registry = registry;
    this.#pipeline = pipeline;
    this.#accounts = accounts;
    this.#mistakes = mistakes;
  }

  get isClosed(): boolean {
    return this.#registry.isClosed;
  }

  configure(reader: RowReader, sample: number): void {
    this.#reader = reader;
    this.#sample = sample;
  }

  /** Takes a point that the user wrote, or reports why not. */
  write(point: PointData | InvalidPointError): boolean {
    try {
      return this.writeOrThrow(point);
    } catch (error) {
      return this.#refuse(point, error);
    }
  }

  /** As `write`, but throws if the point is invalid, and neither counts nor reports that. */
  writeOrThrow(point: PointData | InvalidPointError): boolean {
    if (this.#sample < 1 && !this.isClosed && Math.random() >= this.#sample) {
      this.#accounts.count("sampledOut");
      return true;
    }
    if (point instanceof InvalidPointError) throw point;
    return this.isClosed ? this.#refuseClosed(point) : this.#add(point);
  }

  /** Takes what an instrument gathered, which it did before any close. */
  collect(point: PointData): void {
    try {
      this.#add(point);
    } catch (error) {
      this.#refuse(point, error);
    }
  }

  /** Why the destination would refuse a point, if it would. */
  check(point: PointData): InvalidPointError | undefined {
    try {
      this.#reader.check(point);
    } catch (error) {
      return invalid(point, error);
    }
  }

  #add(point: PointData): boolean {
    const row = this.#reader.read(point, this.#stamper);
    this.#mistakes.inspect(point, row);
    const { codec } = this.#reader;
    return codec.absorb?.(row) || this.#pipeline.add(row, codec);
  }

  #refuse(point: unknown, cause: unknown): false {
    this.#accounts.refuse(invalid(point, cause));
    return false;
  }

  #refuseClosed(point: PointData): false {
    const row = this.#reader.read(point, this.#stamper);
    const { codec } = this.#reader;
    if (codec.absorb) {
      // Such a codec may keep a value out of its record.
      this.#registry.host.refuseLate(point);
      return false;
    }
    const { database, namespace } = row;
    const batch = new Batch({ database, namespace }, codec, Infinity);
    batch.stage(row);
    batch.commit(NaN, row.ms);
    this.#accounts.refuse(attachPoints(closedError("writer"), [batch]));
    return false;
  }
}
