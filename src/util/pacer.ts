import { after } from "./timeouts.ts";

/** How long work goes on before it lets the event loop turn, in ms. */
const TURN = 5;

/** Makes a function for long work to await between its steps, so that it holds up nothing else. */
export function pacer(): () => Promise<void> | undefined {
  let since = performance.now();
  return () => {
    if (performance.now() - since < TURN) return;
    return new Promise(nextTurn).then(() => {
      since = performance.now();
    });
  };
}

/** A timer would idle for a millisecond or more, but not every runtime has `setImmediate`. */
function nextTurn(callback: (nothing: void) => void): void {
  const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown };
  if (setImmediate) setImmediate(callback);
  else after(0, callback);
}
