// A receiver on loopback, for programs that run in another process.
import { createReceiver } from "../../src/receiver/mod.ts";
import { serve } from "../support/http.ts";

/** Calls `use` with the receiver's `points`, its `url`, and an `env` that names it as a LinDB. */
export async function withReceiver(use) {
  const { fetch, points } = createReceiver();
  const { url, close } = await serve(fetch);
  try {
    await use({ points, url, env: { LINDB_URL: url, LINDB_DATABASE: "app" } });
  } finally {
    await close();
  }
}

/** How many requests were measured with each set of tags, over all flushes. */
export function requestCounts(points) {
  const counts = {};
  for (const { tags, histogram } of points.filter(({ name }) => name === "request_duration")) {
    const series = Object.entries(tags).map((tag) => tag.join("=")).sort().join(" ");
    counts[series] = histogram.counts.reduce((a, b) => a + b, counts[series] ?? 0);
  }
  return counts;
}
