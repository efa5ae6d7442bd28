// deno run -A examples/service/main.ts
// curl localhost:8000/quotes -d zone=europe -d grams=1200
//
// Metrics go to the database that the environment names, or else to the console.
import { writerFromEnv } from "@tallywire/tallywire";
import { run } from "@tallywire/tallywire/serve";
import { app, content, routes } from "./app.ts";

// `run` wraps the app in `handleErrors` and `measure`, as worker.ts does by hand.
await run(() => app, {
  hostname: "127.0.0.1", // Leave this out to listen on every interface.
  writer: writerFromEnv,
  measure: { routes },
  content,
});
