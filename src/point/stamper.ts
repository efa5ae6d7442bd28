import type { Instant } from "./time.ts";

/** How far the clock may step back before stamps follow it rather than wait for it, in ms. */
const MAX_HOLD = 10_000;
/** Stamps count in eights, which leaves seven more tracks for a clock that revisits a time. */
const STRIDE = 8;

/**
 * Hands out timestamps that never repeat, because InfluxDB overwrites a point with the same tags
 * and time. The clock gives the millisecond; the nanoseconds are a counter with a random start,
 * which keeps the writers of different processes apart.
 */
export class Stamper {
  #ms = 0;
  #ns = -1;

  /** Sets `instant` to the next timestamp. */
  stamp(instant: Instant): void {
    // At a Worker's global scope this throws, which refuses a point that would be dated 1970.
    if (this.#ns < 0) this.#ns = crypto.getRandomValues(new Uint32Array(1))[0] % 900_000;
    const now = Date.now();
    this.#ns += STRIDE;
    if (now > this.#ms || now < this.#ms - MAX_HOLD) {
      this.#ns = (this.#ns + (now < this.#ms ? 1 : 0)) % 900_000;
      this.#ms = now;
    } else if (this.#ns >= 1e6) {
      this.#ns -= 1e6;
      this.#ms++;
    }
    instant.ms = this.#ms;
    instant.ns = this.#ns;
  }
}
