// deno run --allow-net --allow-env examples/deno-deploy/main.ts
// curl localhost:8000/hello/Ada
//
// Metrics go to the database that the environment names, or else to the console.
import { measure, writerFromEnv } from "@tallywire/tallywire";

function greet(request: Request): Response {
  const name = /^\/hello\/([^/]+)$/.exec(new URL(request.url).pathname)?.[1];
  return name ? new Response(`Hello, ${name}\n`) : new Response("Not found\n", { status: 404 });
}

const writer = writerFromEnv();
const server = Deno.serve(
  { port: Number(Deno.env.get("PORT") ?? 8000) },
  measure(greet, { writer, routes: ["/hello/:name"] }),
);

// Deploy stops an instance with SIGINT and kills it 5 s later. A request that never ends must not
// use up that time, so it gets one second, and the last batch three.
Deno.addSignalListener("SIGINT", async () => {
  await Promise.race([server.shutdown(), new Promise((resolve) => setTimeout(resolve, 1000))]);
  await writer.close({ signal: AbortSignal.timeout(3000) }).then(
    () => Deno.exit(0),
    () => Deno.exit(1), // The writer has already logged what was lost.
  );
});
