import { Bytes } from "../format/bytes.ts";
import type { Writable } from "../format/each_point.ts";
import { InvalidPointError } from "../point/invalid_point_error.ts";

const MAX_LINE = 1 << 20;

/** Passes a stream on, but re-cuts its bytes at line ends: a file's chunks end anywhere. */
export async function* wholeLines(source: AsyncIterable<Writable>): AsyncGenerator<Writable> {
  const rest = new Bytes();
  for await (const item of source) {
    if (!(item instanceof Uint8Array)) {
      yield item;
      continue;
    }
    const cut = item.lastIndexOf(10) + 1;
    if (cut) {
      rest.copy(item.subarray(0, cut));
      yield rest.subarray();
      rest.length = 0;
    }
    rest.copy(item.subarray(cut));
    if (rest.length > MAX_LINE) throw new InvalidPointError("Cannot parse a line over 1 MiB", "");
  }
  yield rest.subarray();
}
