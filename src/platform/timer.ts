import { after, unref } from "../util/timeouts.ts";

declare const Atomics: {
  waitAsync(cell: Int32Array, index: 0, value: 0, ms: number): { value: Promise<string> };
  notify(cell: Int32Array, index: 0): void;
};

let hasFired = false;

/** Calls back in `ms`, and holds a process open if it is `held`. Returns a function that cancels it. */
export function setTimer(ms: number, callback: () => void, held: boolean): () => void {
  if (held || hasFired || !loadsTimersLazily()) {
    const timer = after(ms, callback);
    if (!held) unref(timer);
    return () => clearTimeout(timer);
  }
  // The language's own timer has nothing to load. A wait of 0 ms would give no promise.
  const cell = new Int32Array(new SharedArrayBuffer(4));
  Atomics.waitAsync(cell, 0, 0, Math.max(1, ms)).value.then((outcome) => {
    if (outcome !== "timed-out") return;
    hasFired = true;
    callback();
  });
  return () => Atomics.notify(cell, 0);
}

/**
 * Deno 2.9 loads its timers through a getter, on first use, which would add 3 to 4 ms to a process's
 * first request. Fake timers replace that getter, and must be used.
 */
function loadsTimersLazily(): boolean {
  return "Deno" in globalThis && "SharedArrayBuffer" in globalThis &&
    !!Object.getOwnPropertyDescriptor(globalThis, "setTimeout")?.get;
}
