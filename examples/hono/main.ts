// deno serve --allow-net --allow-env --port 3000 examples/hono/main.ts
// or: bun examples/hono/main.ts (Bun takes its port from PORT)
// curl localhost:3000/hello/Ada
//
// The same file is a Cloudflare Worker. Metrics go to the database that the environment or the
// Worker's bindings name, or else to the console.
import { Hono } from "hono";
import { measurement, writerFromEnv } from "@tallywire/tallywire";
import { measureHono } from "@tallywire/tallywire/hono";

const app = new Hono();

// Before the routes. Each request is tagged with the route that Hono matched.
app.use(measureHono({ writer: writerFromEnv }));

app.get("/hello/:name", (c) => {
  // Each value of a tag is a series in the database, so tag with the choice and not the query.
  const language = c.req.query("language") === "fr" ? "fr" : "en";
  measurement(c.req.raw).tag("language", language);
  return c.text(`${language === "fr" ? "Bonjour" : "Hello"}, ${c.req.param("name")}\n`);
});

export default app;
