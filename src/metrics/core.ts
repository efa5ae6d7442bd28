import { ErrorReporter } from "../delivery/error_reporter.ts";
import type { Outlet } from "../delivery/outlet.ts";
import { retryPolicy } from "../delivery/retry.ts";
import type { Settings } from "../delivery/settings.ts";
import type { Tally } from "../delivery/tally.ts";
import { closedError } from "../destination/write_error.ts";
import { Registry } from "../instrument/registry.ts";
import { Clock } from "../platform/clock.ts";
import type { WaitUntil } from "../platform/platform.ts";
import type { Host } from "../totals/driver.ts";
import type { Hooks } from "./hooks.ts";
import { Lifecycle, type LifecycleHost } from "./lifecycle.ts";
import { Log } from "./log.ts";
import { type Options, REQUEST_DEFAULTS } from "./options.ts";

/** What a `Metrics` and a `Writer` are both made of. */
export class Core<Counts extends Tally = Tally, Own extends Options = Options>
  implements LifecycleHost {
  readonly clock: Clock = new Clock();
  readonly log: Log = new Log();
  /** Filled in by `configure`, and read by the outlets. */
  readonly settings = { ...REQUEST_DEFAULTS, triggerSize: Infinity } as Settings;
  readonly tally: Counts;
  readonly registry: Registry;
  readonly lifecycle: Lifecycle;
  /** The hooks that are the same for both. */
  readonly hooks: Omit<Hooks, "check" | "points">;
  #options: Own;
  #outlets: readonly Outlet[] = [];

  /** `owner` is what messages call it. */
  constructor(
    owner: string,
    Counts: new (settings: Settings, reporter: ErrorReporter) => Counts,
    defaults: Own,
  ) {
    this.#options = defaults;
    const { log, settings } = this;
    const reporter = new ErrorReporter(settings, (error) => log.loss(error));
    const warn = (message: string) => log.warnOnce(message);
    const tally = this.tally = new Counts(settings, reporter);
    const registry = this.registry = new Registry({
      maxSeries: () => this.#options.maxSeries,
      warn,
      refuse: (error) => tally.refuse(error),
      refuseLate(point) {
        const data = [{ timestamp: Date.now(), ...point }];
        tally.refuse(Object.assign(closedError(owner), { count: 1, data }));
      },
    });
    this.lifecycle = new Lifecycle(this);
    this.hooks = {
      registry,
      enter: (waitUntil, mayBeReset) => this.#enter(waitUntil, mayBeReset),
      report: (error) => reporter.refused(error),
      warn,
      logTo: (print) => log.printWith(print),
    };
  }

  get options(): Own {
    return this.#options;
  }

  get outlets(): readonly Outlet[] {
    return this.#outlets;
  }

  /** What one more destination of totals is given. */
  newHost(): Host {
    const { registry, settings, tally, clock, lifecycle, hooks: { warn } } = this;
    return { registry, settings, tally, clock, platform: lifecycle.platform.share(), warn };
  }

  /** Takes checked options, and any `settings` that differ from them. It starts nothing yet. */
  configure(options: Own, settings?: object): void {
    const { waitUntil } = options;
    if (waitUntil && waitUntil !== this.#options.waitUntil) {
      this.lifecycle.platform.enter(waitUntil);
    }
    this.#options = options;
    Object.assign(this.settings, options, settings);
    this.#chooseRetries();
  }

  /** Goes on with these outlets, under the present options. */
  run(outlets: readonly Outlet[]): void {
    this.#outlets = outlets;
    for (const outlet of outlets) outlet.reconfigure();
  }

  #enter(waitUntil: WaitUntil, mayBeReset?: boolean): void {
    if (!this.lifecycle.platform.enter(waitUntil, mayBeReset)) return;
    this.#chooseRetries();
    this.run(this.#outlets);
  }

  #chooseRetries(): void {
    const { retryDefaults } = this.lifecycle.platform.current;
    Object.assign(this.settings, { retry: retryPolicy(this.#options.retry, retryDefaults) });
  }
}
