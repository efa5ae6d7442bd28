import Negotiator from "negotiator";
import { findCharset } from "./charset.ts";
import type { Formats } from "./formats.ts";

/** The media type to answer in, or nothing if the answer is 406. */
export function negotiate(header: string | null, formats: Formats): string | undefined {
  const { defaultType } = formats;
  // Java's `HttpURLConnection` writes `*/*` as a bare `*`.
  const accept = (header || "*/*").toLowerCase().replace(/(^|,)\s*\*\s*(?=[;,]|$)/g, "$1*/*");
  if (accept === "*/*") return defaultType ?? formats.types[0];

  // Were aliases open to wildcards, `application/msgpack;q=0, */*` would get MessagePack.
  const aliases = formats.aliases.filter((alias) => accept.includes(alias));
  const offers = [...defaultType ? [defaultType] : [], ...formats.types, ...aliases];
  const best = pick(accept, offers, formats);
  if (best || !defaultType) return best;

  // If the default matches once each `q=0` is taken out, the client excluded it.
  const lenient = accept.replace(/;\s*q\s*=\s*"?(0\.?|\.0)0*"?\s*(?=[;,]|$)/g, "");
  return pick(lenient, [defaultType], formats) ? undefined : defaultType;
}

// The first offer wins a tie. Each has its charset, to match `application/json; charset=utf-8`.
function pick(accept: string, types: string[], formats: Formats): string | undefined {
  const offers = types.map((type) => {
    const transcoder = formats.get(type);
    const label = transcoder?.kind === "text" && transcoder.charset || "utf-8";
    return `${type};charset=${findCharset(label)}`;
  });
  return new Negotiator({ headers: { accept } }).mediaType(offers)?.split(";")[0];
}
