import type { Delta } from "../../../aggregate/wire/delta_encoder.ts";
import { addsUp } from "../../../instrument/metric.ts";
import type { Exemplar } from "../../../instrument/series.ts";
import { amountOf, gainSince, type Totals } from "../../../instrument/totals.ts";
import { Identity } from "../../../totals/sample.ts";
import type { Page, PageSeries } from "../../../totals/scrape/page.ts";

/** What the supervisor has of a series. */
interface Reported {
  readonly identity: Identity;
  readonly totals?: Totals;
  readonly exemplars?: readonly (Exemplar | undefined)[];
}

const NO_RESOURCE = {};

/** Finds what has changed on a copy's own page since it was last asked. */
export class PageDeltas {
  readonly #reported = new Map<PageSeries, Reported>();

  take(page: Page): Delta[] {
    const time = Date.now();
    const deltas: Delta[] = [];
    // An end goes first, since its series may have come back.
    for (const [series, { identity }] of this.#reported) {
      if (!series.isEmpty) continue;
      this.#reported.delete(series);
      deltas.push({ identity, time, start: 0, totals: undefined, isTracked: false });
    }
    for (const [metric, series] of page.series()) {
      const reported = this.#reported.get(series) ??
        { identity: new Identity(NO_RESOURCE, metric, series.tags) };
      const { identity, totals: earlier, exemplars: known } = reported;
      const { totals: present, isTracked } = series;
      if (present === earlier) continue;
      const totals = addsUp(metric) ? gainSince(earlier, present) : present;
      const exemplars = series.exemplars?.map((each, i) => each === known?.[i] ? undefined : each);
      this.#reported.set(series, {
        identity,
        totals: present,
        exemplars: series.exemplars?.slice(),
      });
      // A total falls when one of several owners removes its part, which the supervisor keeps.
      if (!earlier || !addsUp(metric) || amountOf(totals) > 0) {
        deltas.push({ identity, time, start: 0, totals, exemplars, isTracked });
      }
    }
    return deltas;
  }
}
