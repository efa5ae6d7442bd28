import process from "node:process";

/** A variable's trimmed value. One that is empty, or that Deno does not let us read, is unset. */
export function readEnv(variable: string): string | undefined {
  const state = globalThis.Deno?.permissions.querySync({ name: "env", variable }).state;
  if (state && state !== "granted") return undefined;
  return process.env[variable]?.trim() || undefined;
}
