import { setTimer } from "./timer.ts";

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

  /**
   * Sets a timer, and returns a function that cancels it. When it fires it is at least `time`,
   * whatever the wall clock did meanwhile.
   */
  at(time: number, callback: () => void, held = true): () => void {
    return setTimer(time - this.now(), () => {
      this.#elapsed = Math.max(this.now(), time);
      callback();
    }, held);
  }
}
