/** The part of `process` that Deno, Bun and Node share. Elsewhere there may be none. */
interface Host {
  process?: Partial<Record<"on" | "off", (event: string, listener: () => void) => void>>;
}

// One listener serves every writer, since Node warns from the eleventh on.
const callbacks = new Set<() => void>();

function listener(): void {
  for (const callback of [...callbacks]) callback();
}

/** Turns on or off a call to `callback` when the process runs out of other work. */
export function beforeExit(callback: () => void, on: boolean): void {
  const listening = callbacks.size > 0;
  callbacks[on ? "add" : "delete"](callback);
  if (listening === callbacks.size > 0) return;
  (globalThis as Host).process?.[on ? "on" : "off"]?.("beforeExit", listener);
}
