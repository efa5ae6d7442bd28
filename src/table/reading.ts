import { InvalidPointError } from "../point/invalid_point_error.ts";
import type { PointData } from "../point/point_data.ts";
import { asOption, type Settings, SettingsError, type Spell } from "./check_settings.ts";

/** What a row turned out to be: a point, or the reason why it is none. */
export type Outcome =
  | { line: number; point: PointData }
  | { line: number; point?: undefined; reason: string; text: string };

/** Takes an input's text piece by piece, and puts what it finds in a {@link Reading}. */
export interface Parser {
  push(text: string): void;
  /** The input has paused, so whatever is held back for a look ahead should come out. */
  pause(): void;
  end(): void;
}

/** A cell that has several readings, between which only a setting can choose. */
export class UnclearError extends RangeError {}

/** One pass over one input: its settings, and the outcomes that have not been taken yet. */
export class Reading {
  outcomes: Outcome[] = [];
  readonly #notes = new Set<string>();

  /** `settings` have been checked. `onNote` is told of each thing that is inferred or left out. */
  constructor(
    readonly settings: Settings,
    readonly spell: Spell = asOption,
    readonly onNote?: (message: string) => void,
  ) {}

  /** The name for the points of a table. Throws if there is none. */
  get name(): string {
    if (this.settings.name) return this.settings.name;
    throw new SettingsError(`Rows need a name for their points: set ${this.spell("name")}`);
  }

  /** Says something once. */
  note(message: string): void {
    if (!this.#notes.has(message)) this.onNote?.(message);
    this.#notes.add(message);
  }

  take(): Outcome[] {
    const { outcomes } = this;
    this.outcomes = [];
    return outcomes;
  }
}

/** Outcomes as a writer takes them: it reports an error, and writes the points around it. */
export function* pointsOf(
  outcomes: Outcome[],
  unit: "line" | "row",
): Generator<PointData | InvalidPointError> {
  for (const outcome of outcomes) {
    if (outcome.point) yield outcome.point;
    else {
      const { line, reason, text } = outcome;
      yield new InvalidPointError(`Cannot read ${unit} ${line}: ${reason}`, text, line);
    }
  }
}
