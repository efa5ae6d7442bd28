// A service that prices parcels, in JSON, MessagePack or forms. It knows nothing of its runtime:
// main.ts runs it as a process, and worker.ts as a Worker.
import { measurement } from "@tallywire/tallywire";
import { createContent, form, json, msgpack } from "@tallywire/tallywire/content";
import { HttpError } from "@tallywire/tallywire/errors";

export const content = createContent({
  transcoders: [json(), msgpack(), form()],
  maxBodyBytes: 16 * 1024,
});

export const routes = ["/quotes", "/zones/:zone"];

const MAX_GRAMS = 30_000;
const ZONES = new Map([
  ["domestic", { baseCents: 450, centsPerKilo: 80 }],
  ["europe", { baseCents: 900, centsPerKilo: 210 }],
  ["world", { baseCents: 1600, centsPerKilo: 640 }],
]);

export function app(request: Request): Response | Promise<Response> {
  const { pathname } = new URL(request.url);
  if (pathname === "/quotes") return quote(request);
  if (pathname.startsWith("/zones/")) return showZone(request, pathname.slice("/zones/".length));
  throw new HttpError(404);
}

function showZone(request: Request, zone: string): Response {
  allow(request, "GET", "HEAD");
  const rates = ZONES.get(zone);
  if (!rates) throw new HttpError(404, `There is no zone "${zone}"`);
  return content.respond(request, rates, { headers: { "Cache-Control": "max-age=3600" } });
}

async function quote(request: Request): Promise<Response> {
  allow(request, "POST");
  const parcel = await content.read(request) as Record<string, unknown> | null;

  const zone = typeof parcel?.zone === "string" ? parcel.zone : "";
  const rates = ZONES.get(zone);
  if (!rates) throw new HttpError(422, `"zone" must be one of ${[...ZONES.keys()].join(", ")}`);
  // Only now that it is one of three values: each value of a tag is a series in the database.
  measurement(request).tag("zone", zone);

  // A form has only strings.
  const grams = typeof parcel?.grams === "string" ? Number(parcel.grams) : parcel?.grams;
  if (typeof grams !== "number" || !(grams > 0 && grams <= MAX_GRAMS)) {
    throw new HttpError(422, `"grams" must be a number above 0 and at most ${MAX_GRAMS}`);
  }

  const cents = rates.baseCents + Math.ceil(grams / 1000) * rates.centsPerKilo;
  return content.respond(request, { zone, grams, cents, quotedAt: new Date() });
}

function allow(request: Request, ...methods: string[]): void {
  if (methods.includes(request.method)) return;
  throw new HttpError(405, `Use ${methods[0]}`, { headers: { Allow: methods.join(", ") } });
}
