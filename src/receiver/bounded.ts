// Ways to remember something about input of any size in a bounded amount of memory.
import type { Tags } from "../point/point_data.ts";
import { detach } from "../util/detach.ts";
import type { ReceivedPoint } from "./types.ts";

/** The start of `text`, as a copy: a slice would keep the whole request body alive. */
export function clip(text: string, limit = 120): string {
  return detach(text.length > limit ? `${text.slice(0, limit)}…` : text);
}

/** A number that stands for `text` in a set or map. With 32 bits, 100 000 series would collide. */
export function hash(text: string): number {
  // FNV-1a, and beside it the same with another multiplier and a rotation.
  let low = 0x811c9dc5;
  let high = 0;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    low = Math.imul(low ^ code, 0x01000193);
    high = Math.imul((high << 13 | high >>> 19) ^ code, 0x9e3779b1);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** The pairs of some tags, by key. */
export function sortedTags(tags: Tags = {}): [string, string][] {
  return Object.keys(tags).sort().map((key) => [key, `${tags[key]}`]);
}

/** A number that stands for a point's series. */
export function seriesId({ name, tags, resource }: ReceivedPoint): number {
  return hash(JSON.stringify([name, sortedTags(tags), sortedTags(resource)]));
}

/** Sets an entry, as the most recent one. Past `limit`, the least recent one goes. */
export function remember<K, V>(map: Map<K, V>, key: K, value: V, limit: number): V {
  map.delete(key);
  map.set(key, value);
  if (map.size > limit) map.delete(map.keys().next().value!);
  return value;
}

/** Finds or makes an entry, and remembers it. */
export function touch<K, V>(map: Map<K, V>, key: K, limit: number, make: () => V): V {
  return remember(map, key, map.get(key) ?? make(), limit);
}
