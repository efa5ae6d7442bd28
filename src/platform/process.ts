import { beforeExit } from "./before_exit.ts";
import type { Clock } from "./clock.ts";
import type { Platform, PlatformEvents } from "./platform.ts";

/** What a process tells the writer. */
export interface ProcessEvents extends PlatformEvents {
  /**
   * The process has run out of other work, perhaps not for the first time since the writer last
   * had none. Returns whether that started anything.
   */
  exiting(isRepeat: boolean): boolean;
}

/** A Deno, Bun or Node process: one timer, and a last call when it runs out of other work. */
export class ProcessPlatform implements Platform {
  readonly isRequestBound = false;
  readonly maxWait = Infinity;
  readonly retryDefaults = {};
  readonly spareRequests = Infinity;
  readonly #clock: Clock;
  readonly #events: ProcessEvents;
  #cancel: (() => void) | undefined;
  #hasBeenExiting = false;

  readonly #onExit = (): boolean =>
    this.#hasBeenExiting = this.#events.exiting(this.#hasBeenExiting);

  constructor(clock: Clock, events: ProcessEvents) {
    this.#clock = clock;
    this.#events = events;
  }

  wakeAt(time: number | undefined, awaited: boolean): void {
    this.#cancel?.();
    beforeExit(this.#onExit, time !== undefined);
    if (time === undefined) this.#hasBeenExiting = false;
    if (time === undefined || time === Infinity) return;
    try {
      this.#cancel = this.#clock.at(time, this.#events.wake, awaited);
    } catch {
      // This is a Worker's global scope, which has no timers. Its first request takes the work on.
    }
  }

  // Whoever began it, work goes on for as long as the process does.
  begin(): void {}
  join(): void {}
  waitUntil(): void {}
  spendRequests(): void {}
}
