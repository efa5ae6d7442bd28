// cd examples/deno-std && deno run --allow-net --allow-env --allow-read main.ts
// curl localhost:8000/hello/Ada localhost:8000/static/
//
// Metrics go to the database that the environment names, or else to the console.
import { serveDir } from "@std/http/file-server";
import { type Route, route } from "@std/http/unstable-route";
import { measure, measureRoutes, writerFromEnv } from "@tallywire/tallywire";

function greet(_request: Request, { pathname }: URLPatternResult): Response {
  return new Response(`Hello, ${pathname.groups.name}\n`);
}

function files(request: Request): Promise<Response> {
  return serveDir(request, {
    fsRoot: `${import.meta.dirname}/public`,
    urlRoot: "static",
    quiet: true,
  });
}

// A route's pattern becomes the `endpoint` tag, and its function's name the `handler` tag.
const routes: Route[] = [
  {
    method: "GET",
    pattern: new URLPattern({ pathname: "/hello/:name" }),
    handler: greet,
  },
  {
    method: "GET",
    pattern: new URLPattern({ pathname: "/static/*" }),
    handler: files,
  },
];

const writer = writerFromEnv();
const notFound = measure(() => new Response("Not found\n", { status: 404 }), {
  writer,
});
Deno.serve(
  { port: Number(Deno.env.get("PORT") ?? 8000) },
  route(measureRoutes(routes, { writer }), notFound),
);
