import type { Sample } from "../sample.ts";
import type { Cursor, Update } from "./cursor.ts";
import type { Protocol } from "./protocol.ts";

/** The updates of one request, which all have one time unless it is a backfill. */
export interface Parcel {
  readonly updates: Update[];
  /**
   * `early` leads are dated at the previous export, and are offered again if they are refused. A
   * backfill that is refused is done without.
   */
  readonly kind: "backfill" | "early leads" | "leads" | "values" | "ends";
}

/** Makes a series' update for a parcel, if it has one. */
export type MakeUpdate = (cursor: Cursor) => Update | undefined;

/** The most that the next parcel may hold. */
export type ParcelLimits = () => { readonly bytes: number; readonly updates: number };

/** Makes parcels one by one, so that each sees what has become of the one before. */
export function* fillParcels(
  kind: Parcel["kind"],
  cursors: readonly Cursor[],
  make: MakeUpdate,
  protocol: Protocol,
  limits: ParcelLimits,
): Generator<Parcel> {
  for (let next = 0; next < cursors.length;) {
    const updates: Update[] = [];
    const most = limits();
    let room = most.bytes;
    while (room > 0 && updates.length < most.updates && next < cursors.length) {
      const update = make(cursors[next++]);
      if (!update) continue;
      updates.push(update);
      room -= sizeOf(update, protocol);
    }
    if (updates.length) yield { kind, updates };
  }
}

/** About how many bytes an update takes. */
export function sizeOf({ identity, backfill }: Update, protocol: Protocol): number {
  return protocol.sizeOf(identity) * (backfill?.length ?? 1);
}

/** What a parcel sends. */
export function samplesOf({ kind, updates }: Parcel): readonly Sample[] {
  if (kind !== "backfill") return updates;
  return updates.flatMap(({ identity, start, totals, backfill }) =>
    backfill!.map((time) => ({ identity, time, start: Math.min(start, time), totals }))
  );
}
