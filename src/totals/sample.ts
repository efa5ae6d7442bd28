import type { Metric } from "../instrument/metric.ts";
import type { Exemplar } from "../instrument/series.ts";
import type { TagList } from "../instrument/tag_list.ts";
import type { Totals } from "../instrument/totals.ts";

/** Where a series comes from: OTLP's resource attributes, or remote write's own labels. */
export type Resource = Readonly<Record<string, string | number | boolean>>;

/** A series as one server knows it. */
export class Identity {
  readonly resource: Resource;
  readonly metric: Metric;
  readonly tags: TagList;
  /** About how many bytes its tags take. */
  readonly sizeOfTags: number;
  #encoded: unknown;

  constructor(resource: Resource, metric: Metric, tags: TagList) {
    this.resource = resource;
    this.metric = metric;
    this.tags = tags;
    this.sizeOfTags = tags.reduce(addSize, 0);
  }

  /** Its labels as the server's protocol writes them, which `encode` is asked for only once. */
  encoded<Encoded>(encode: (identity: Identity) => Encoded): Encoded {
    return (this.#encoded ??= encode(this)) as Encoded;
  }
}

function addSize(size: number, tag: TagList[number]): number {
  return size + 8 + tag[0].length + tag[1].length;
}

/** What a series was at one moment. Times are in epoch ms. */
export interface Sample {
  readonly identity: Identity;
  readonly time: number;
  /** When its totals began. 0 for a gauge. */
  readonly start: number;
  /** Absent in the stale marker that ends a series. */
  readonly totals: Totals | undefined;
  /** Those that the server has not had, by bucket. */
  readonly exemplars?: readonly (Exemplar | undefined)[];
}

/** A sample's exemplars, oldest first, which is the only order that Prometheus takes them in. */
export function inOrder(exemplars: Sample["exemplars"] = []): Exemplar[] {
  return exemplars.filter((each) => each !== undefined).sort((a, b) => a.time - b.time);
}
