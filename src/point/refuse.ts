import { InvalidPointError } from "./invalid_point_error.ts";
import type { PointData } from "./point_data.ts";

/** Throws the rule that a point breaks. Whoever holds the point names it, with {@link invalid}. */
export function refuse(rule: string): never {
  throw new RangeError(rule);
}

/** Turns whatever was thrown while reading `point` into the error that users see. */
export function invalid(point: unknown, cause: unknown): InvalidPointError {
  if (cause instanceof InvalidPointError) return cause;
  let name;
  try {
    name = (point as PointData).name;
  } catch {
    // Not even an object, or its getter is what threw.
  }
  const subject = typeof name === "string" ? show(name) : "a point";
  return new InvalidPointError(`Cannot write ${subject}: ${messageOf(cause)}`, point as PointData);
}

/** A value as it appears in a message: short, and on one line whatever it holds. */
export function show(value: unknown, limit = 80): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > limit ? value.slice(0, limit) + "…" : value);
  }
  return Object(value) === value ? "an object" : String(value);
}

/** The words of anything that can be thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : show(thrown);
}
