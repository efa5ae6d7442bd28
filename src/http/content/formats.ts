import { requireCharset } from "./charset.ts";
import type { Transcoder } from "./transcoder.ts";

const MEDIA_TYPE = /^[\w!#$&^.+-]+\/[\w!#$&^.+-]+$/;

/** The transcoders of one `Content`, by lower-case media type, and which is the default. */
export class Formats {
  readonly #byType = new Map<string, Transcoder>();
  readonly #byAlias = new Map<string, Transcoder>();
  readonly #defaultType: string | null | undefined;

  constructor(defaultType: string | null | undefined) {
    this.#defaultType = defaultType == null ? defaultType : toType(defaultType, "defaultType");
  }

  add(transcoder: Transcoder): void {
    const { kind, encode, decode } = transcoder ?? {};
    const hasMethods = typeof encode === "function" && typeof decode === "function";
    if (!hasMethods || (kind !== "text" && kind !== "binary")) {
      throw new TypeError(
        "Cannot add a transcoder without `kind`, `encode` and `decode`: pass `json()`, not `json`",
      );
    }
    if (transcoder.kind === "text") requireCharset(transcoder.charset ?? "utf-8", "charset");
    const aliases = (transcoder.aliases ?? []).map((alias) => toType(alias, "alias"));
    this.#byType.set(toType(transcoder.type, "type"), transcoder);
    for (const alias of aliases) this.#byAlias.set(alias, transcoder);
  }

  get(type: string): Transcoder | undefined {
    return this.#byType.get(type) ?? this.#byAlias.get(type);
  }

  get types(): string[] {
    return [...this.#byType.keys()];
  }

  get aliases(): string[] {
    return [...this.#byAlias.keys()];
  }

  /** Checked on use, because its transcoder may be added after the `Content` is made. */
  get defaultType(): string | null {
    if (this.#defaultType === null) return null;
    const type = this.#defaultType ?? this.types[0];
    if (this.get(type)) return type;
    const wanted = type ? `defaultType "${type}"` : "any type";
    throw new TypeError(`Cannot find a transcoder for ${wanted}: add one to \`transcoders\``);
  }
}

function toType(type: string, option: string): string {
  if (MEDIA_TYPE.test(type)) return type.toLowerCase();
  throw new TypeError(
    `Cannot use ${option} "${type}": give a media type without parameters, such as "text/csv"`,
  );
}
