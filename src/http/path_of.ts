/** The path of a request's URL. `new URL` would throw on some `Host` headers that a client sends. */
export function pathOf(url: string): string {
  return url.replace(/[?#].*/s, "").replace(/^\w+:\/\/[^/]*/, "");
}
