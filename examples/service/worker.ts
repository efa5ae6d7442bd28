// The service as a Cloudflare Worker. Its bindings name the database.
import { measure, writerFromEnv } from "@tallywire/tallywire";
import { handleErrors } from "@tallywire/tallywire/errors";
import { app, content, routes } from "./app.ts";

// `measure` goes outside, so that it records the status that the client gets.
export default {
  fetch: measure(handleErrors(app, { content }), { writer: writerFromEnv, routes }),
};
