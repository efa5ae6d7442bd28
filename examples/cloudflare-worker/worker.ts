// npx wrangler dev
// curl localhost:8787/hello/Ada
//
// There is nothing to flush: requests share a batch, and `waitUntil` keeps it alive until it is sent.
import { measure, writerFromEnv } from "@tallywire/tallywire";

function greet(request: Request): Response {
  const name = /^\/hello\/([^/]+)$/.exec(new URL(request.url).pathname)?.[1];
  return name ? new Response(`Hello, ${name}\n`) : new Response("Not found\n", { status: 404 });
}

// Bindings arrive with the first request, so `measure` gets the function and calls it then.
export default {
  fetch: measure(greet, { writer: writerFromEnv, routes: ["/hello/:name"] }),
};
