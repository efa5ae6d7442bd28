/**
 * Elapsed time in ms that never runs backwards. It follows `Date`, because that is the clock
 * that Workers advance and that users' fake timers control.
 */
export class Clock {
  #elapsed = 0;
  #wall = Infinity;

  now(): number {
    const wall = Date.now();
    const step = wall - this.#wall;
    // Concurrent requests in a Worker read slightly different times; that is no step back.
    if (step > 0 || step < -1000) this.#wall = wall;
    return this.#elapsed += Math.max(0, step);
  }

  /** Notes that a timer set for `time` has fired, whatever the wall clock did meanwhile. */
  reach(time: number): void {
    this.#elapsed = Math.max(this.now(), time);
  }
}
