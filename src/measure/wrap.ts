import type { Context, Meter, Visit } from "./meter.ts";
import type { Route } from "./recorder.ts";

/** Any function whose first argument is a `Request`. */
// deno-lint-ignore no-explicit-any -- every runtime has its own further arguments and result
export type Handler = (request: any, ...rest: any[]) => any;

/** Measures calls to `handler`, passing on `this`, the arguments and whatever comes back. */
export function wrap(handler: Handler, meter: Meter, route?: Route): Handler {
  function measured(this: unknown, ...args: Parameters<Handler>): unknown {
    const visit = meter.begin(args[0], enter(meter, args[1], args[2]), route);
    if (!visit) return handler.apply(this, args);
    let result;
    try {
      result = handler.apply(this, args);
    } catch (error) {
      meter.fail(visit, error);
      throw error;
    }
    if (typeof result?.then !== "function") return meter.end(visit, result);
    return outlast(
      visit,
      result.then((response: unknown) => meter.end(visit, response), (error: unknown) => {
        meter.fail(visit, error);
        throw error;
      }),
    );
  }
  // `Deno.serve` passes no request to a function that declares no parameter.
  return Object.defineProperty(measured, "length", { value: handler.length || 1 });
}

/** Finds `waitUntil`: on the third argument in a Worker, after `env`, and the second on Netlify. */
export function enter(meter: Meter, second: unknown, third: unknown): Visit["waitUntil"] {
  if (isContext(third)) return meter.enter(second, third);
  return meter.enter(undefined, isContext(second) ? second : undefined);
}

/** A Worker whose client hangs up is dropped mid-`await`, uncounted, unless something waits for it. */
export function outlast<T>({ waitUntil }: Visit, pending: Promise<T>): Promise<T> {
  try {
    waitUntil?.(pending.then(() => {}, () => {}));
  } catch {
    // The request has already ended.
  }
  return pending;
}

function isContext(value: unknown): value is Context {
  return typeof (value as Context | undefined)?.waitUntil === "function";
}
