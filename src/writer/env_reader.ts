import { checkNumber } from "../destination/check_option.ts";

/** Variables: `process.env`, `Deno.env`, a Worker's `env`, or any object of them. */
export type Env = object;

/** Reads variables one at a time, so that a narrow `--allow-env` list is enough under Deno. */
export class EnvReader {
  readonly #env: Record<string, unknown>;

  constructor(env: Env | undefined) {
    this.#env = Object(env ?? (globalThis as { process?: { env: Env } }).process?.env);
  }

  /** A variable's value without stray whitespace. Empty and unreadable ones count as unset. */
  get(name: string): string | undefined {
    const env = this.#env;
    try {
      const value = typeof env.get === "function" ? env.get(name) : env[name];
      return (Object(value) !== value && `${value ?? ""}`.trim()) || undefined;
    } catch {
      return undefined;
    }
  }

  /** The names of the variables, as far as it may list them. */
  names(): string[] {
    const env = this.#env;
    try {
      return Object.keys(typeof env.toObject === "function" ? env.toObject() : env);
    } catch {
      return [];
    }
  }

  /** A variable as a number from `least` to `most`. */
  number(name: string, least: number, most = Infinity): number | undefined {
    const text = this.get(name);
    if (text === undefined) return undefined;
    checkNumber(name, /^(\d+\.?\d*|\.\d+)(e-?\d+)?$/i.test(text) ? +text : text, least, most);
    return +text;
  }
}
