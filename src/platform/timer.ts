import { after, unref } from "../util/timeouts.ts";

/** Calls back in `ms`. Returns a function that cancels that. */
export type SetTimer = (ms: number, callback: () => void) => () => void;

interface WaitAsync {
  waitAsync(cell: Int32Array, index: 0, value: 0, ms: number): { value: Promise<string> };
}

let hasFired = false;

/** A timer that holds a process open. */
export const heldTimer: SetTimer = (ms, callback) => {
  const timer = after(ms, callback);
  return () => clearTimeout(timer);
};

/** A timer that holds no process open. */
export const backgroundTimer: SetTimer = (ms, callback) => {
  if (!hasFired && loadsTimersLazily()) return atomicsTimer(ms, callback);
  const timer = after(ms, callback);
  unref(timer);
  return () => clearTimeout(timer);
};

/**
 * Deno 2.9 loads its timers on first use, which would add 3 to 4 ms to a process's first request.
 * Their getter is gone if the program has put fake timers in their place.
 */
function loadsTimersLazily(): boolean {
  return "Deno" in globalThis && "SharedArrayBuffer" in globalThis &&
    !!Object.getOwnPropertyDescriptor(globalThis, "setTimeout")?.get;
}

/** The language's own timer, which has nothing to load. It leaves the loading to the first export. */
const atomicsTimer: SetTimer = (ms, callback) => {
  const cell = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  let isCancelled = false;
  // A wait of 0 ms would end at once, with no promise.
  (Atomics as unknown as WaitAsync).waitAsync(cell, 0, 0, Math.max(1, ms)).value.then(() => {
    if (isCancelled) return;
    hasFired = true;
    callback();
  });
  return () => {
    isCancelled = true;
    Atomics.notify(cell, 0);
  };
};
