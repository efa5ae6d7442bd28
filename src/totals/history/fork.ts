import { gainSince, type Totals } from "../../instrument/totals.ts";
import { Instance } from "../push/instance.ts";
import type { Protocol } from "../push/protocol.ts";
import type { Resource } from "../sample.ts";
import {
  type Entry,
  identityText,
  parseIdentity,
  readRecords,
  recordOf,
  seriesKey,
} from "./record.ts";

/**
 * Makes a function that rewrites records, oldest first, for series of their own: under new instance
 * ids, and with totals that start from zero. An import has no id, and stays as it is.
 */
export function fork(protocol: Protocol): (record: Uint8Array) => Uint8Array {
  const { idKey } = protocol;
  /** By the old id. Live series and history each have one. */
  const resources = new Map<unknown, Resource>();
  const bases = new Map<string, Totals>();

  function resourceFor(id: unknown): Resource {
    if (!resources.has(id)) {
      const instance = new Instance(protocol);
      instance.leave();
      resources.set(id, instance.resource);
    }
    return resources.get(id)!;
  }

  function move(entry: Entry): Entry {
    const [resource, metric, tags] = parseIdentity(entry.identity);
    if (!idKey || metric.origin) return entry;
    const identity = identityText(resourceFor(resource[idKey]), metric, tags);
    if (!entry.lead) return { ...entry, identity };

    const [since, before] = entry.lead;
    const key = seriesKey(entry);
    const base = bases.get(key) ?? before;
    bases.set(key, base);
    const totals = entry.totals && gainSince(base, entry.totals);
    return { ...entry, identity, totals, lead: [since, gainSince(base, before)] };
  }

  return (record) => recordOf(readRecords(record)[0].map(move));
}
