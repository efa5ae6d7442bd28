// Lays out a batch's entries as the samples of each series, in the order that a server takes them.
import { addsUp } from "../../instrument/metric.ts";
import { addTo, amountOf, gainSince, type Totals, VALUE } from "../../instrument/totals.ts";
import { IDLE_TIME } from "../push/cursor.ts";
import type { Identity, Sample } from "../sample.ts";
import { type Entry, LIVE } from "./record.ts";

/** Where the server has a series, and for a total its latest sample there. */
export interface Stored {
  readonly identity: Identity;
  /** For a total that has moved to another id, what the old id has of it. */
  readonly base?: Totals;
  latest?: Sample;
}

/** The samples of one series in one request, oldest first. */
export interface Run {
  readonly key: string;
  readonly stored: Stored;
  /** The run of the entry that last followed one of its own. Series mostly come in the same order. */
  next?: Run;
  /** The earliest time that the server takes for it. */
  floor: number;
  readonly samples: Sample[];
  /** How many of the first of them are a backfill, which may go ahead in a request of its own. */
  backfill: number;
  /** Whether its series ends, and starts again in a later run of the same request. */
  hasSuccessor?: boolean;
  isSuccessor?: boolean;
}

/** Keeps a total that has started again behind the `last` sample of its earlier self. */
export function follow(run: Run, { start }: Entry, last: Sample | undefined): void {
  if (last && last.start < start) run.floor = Math.max(run.floor, last.time + 1);
}

/** Whether an entry, if it has been stored, would fall to a lower total when moved up to `floor`. */
export function mayFall({ kind, time, lead }: Entry, floor: number): boolean {
  return kind === LIVE && time < floor && !!lead && amountOf(lead[1]) > 0;
}

/** Adds a running total to its run, no earlier than its floor if it is live. Says if it could. */
export function placeTotal(run: Run, entry: Entry, mayBeStored?: boolean): boolean {
  const { stored: { identity, base, latest }, floor, samples } = run;
  if (entry.kind !== LIVE && entry.time < floor) return false;
  const previous = () => samples.at(-1) ?? latest;
  const add = (wanted: number, totals: Totals | undefined, exemplars?: Sample["exemplars"]) => {
    const time = Math.max(wanted, floor, (previous()?.time ?? 0) + 1);
    samples.push({ identity, time, start: Math.min(entry.start, time), totals, exemplars });
  };
  const [since, before] = entry.lead!;
  const totals = entry.totals && gainSince(base, entry.totals);
  const last = previous();
  // A later total has arrived, which includes this one. After it, this would be a fall.
  if (totals && last?.totals && amountOf(totals) < amountOf(last.totals)) return true;
  const lead = gainSince(base, before);
  for (const time of entry.backfill ?? []) {
    if (time > Math.max(floor, last?.time ?? 0)) add(time, lead);
  }
  if (last === latest && !run.isSuccessor) run.backfill = samples.length;
  const restates = since > last?.time! + IDLE_TIME && !(mayBeStored && entry.time < floor);
  if (since && (!last || restates)) add(since, lead);
  // Values of one millisecond make one sample.
  else if (totals && samples.length && entry.time <= last!.time) {
    samples[samples.length - 1] = { ...last!, totals };
    return true;
  }
  add(entry.time, totals, entry.exemplars);
  return true;
}

/** Adds a gauge's value or a delta to its run. Says if it could. */
export function placeValue({ stored: { identity }, floor, samples }: Run, entry: Entry): boolean {
  const { time, start, totals, exemplars } = entry;
  const last = samples.at(-1);
  if (identity.metric.origin === "sample" && time >= floor && time <= last?.time!) {
    return insert(samples, { identity, time, start, totals });
  }
  if (addsUp(identity.metric) && time === last?.time) {
    samples[samples.length - 1] = { ...last, totals: addTo([...last.totals!], totals!) };
    return true;
  }
  if (time < floor || (!addsUp(identity.metric) && time <= last?.time!)) return false;
  samples.push({ identity, time, start, totals, exemplars });
  return true;
}

/** An export need not be in order, and may say a sample twice. Says if its time has no other value. */
function insert(samples: Sample[], sample: Sample): boolean {
  let at = 0;
  for (let end = samples.length; at < end;) {
    const middle = (at + end) >> 1;
    if (samples[middle].time < sample.time) at = middle + 1;
    else end = middle;
  }
  if (samples[at]?.time === sample.time) {
    return Object.is(samples[at].totals?.[VALUE], sample.totals?.[VALUE]);
  }
  samples.splice(at, 0, sample);
  return true;
}
