import { checkOption } from "../../util/check_option.ts";

/** A server's address and credentials, with the means to keep the latter out of messages. */
export interface Endpoint {
  /** The address without credentials, query or trailing slash. */
  base: string;
  /** The same, with any trailing slash. */
  whole: string;
  /** The address's own query, which a proxy may need. */
  search: string;
  headers: Record<string, string>;
  /** Blanks out every secret in `text`. */
  redact(text: string): string;
}

/** How to log in, beside whatever the URL carries. */
export interface Credentials {
  username?: string;
  password?: string;
  /** The `Authorization` scheme for `token`. */
  scheme?: string;
  token?: string;
}

/** Checks an address and builds the headers for it. No error repeats a value, which may be secret. */
export function endpoint(
  address: string | URL,
  extra: HeadersInit | undefined,
  login: Credentials,
): Endpoint {
  const url = attempt(() => new URL(address))!;
  checkOption(url && /^https?:/.test(url.protocol), "url", "an http:// or https:// address");
  const { username = unescape(url.username), password = unescape(url.password), token } = login;
  const headers: Record<string, string> = {};
  if (token) {
    checkOption(/^[!-~]+$/.test(token), "token", "ASCII with no spaces or line breaks");
    headers.authorization = `${login.scheme} ${token}`;
  } else if (username || password) {
    checkOption(!username.includes(":"), "username", "free of colons");
    const bytes = new TextEncoder().encode(`${username}:${password}`);
    headers.authorization = `Basic ${btoa(String.fromCharCode(...bytes))}`;
  }
  if (extra !== undefined) {
    const given = attempt(() => new Headers(extra));
    checkOption(given, "headers", "valid HTTP header names and values");
    given!.forEach((value, name) => headers[name] = value);
  }

  // Blanking out a very short one would garble the message and give the secret away by doing so.
  const secrets = () =>
    [password, url.password, ...url.searchParams.values()]
      .concat(Object.values(headers).map((value) => value.replace(/^\w+ /, "")))
      .flatMap((secret) => secret.length > 3 ? [secret, encodeURIComponent(secret)] : []);
  return {
    base: url.origin + url.pathname.replace(/\/+$/, ""),
    whole: url.origin + url.pathname,
    search: url.search,
    headers,
    redact: (text) => secrets().reduce((rest, secret) => rest.replaceAll(secret, "***"), text),
  };
}

// A password pasted into a URL may hold a `%` that is not an escape.
function unescape(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (run) => attempt(() => decodeURIComponent(run)) ?? run);
}

function attempt<T>(make: () => T): T | undefined {
  try {
    return make();
  } catch {
    return undefined;
  }
}
