// bun examples/bun/main.ts
// curl localhost:3000/hello/Ada
//
// Metrics go to the database that the environment names, or else to the console.
import { measure, measureRoutes, writerFromEnv } from "@tallywire/tallywire";

function greet(request: Bun.BunRequest<"/hello/:name">): Response {
  return new Response(`Hello, ${request.params.name}\n`);
}

const writer = writerFromEnv();
const server = Bun.serve({
  port: Bun.env.PORT ?? 3000,
  // A route's key becomes the `endpoint` tag, and its function's name the `handler` tag.
  routes: measureRoutes({ "/hello/:name": { GET: greet } }, { writer }),
  // Routes bypass `fetch`, which sees only what none of them matched.
  fetch: measure(() => new Response("Not found\n", { status: 404 }), { writer }),
});
console.log(`Listening on ${server.url}`);
