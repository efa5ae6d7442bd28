import assert from "node:assert/strict";
import { test } from "node:test";
import { serve } from "../../support/http.ts";
import { root, run, runtimes } from "../../support/runtimes.ts";

for (const runtime of ["deno", "bun"]) {
  test(`onError gets each 5xx to Sentry, with its causes, on ${runtime}`, async () => {
    const items = [];
    const sentry = await serve(async (request) => {
      items.push(...(await request.text()).trim().split("\n").map((line) => JSON.parse(line)));
      return Response.json({});
    });
    const { code, stderr } = await run(
      [
        ...runtimes[runtime],
        `${root}tests/http/fixtures/sentry_app.ts`,
        `http://key@127.0.0.1:${sentry.port}/1`,
      ],
      // The SDK would otherwise go through the developer's proxy.
      { env: { no_proxy: "127.0.0.1" } },
    ).finally(sentry.close);
    assert.equal(code, 0, stderr);

    const events = items.filter((item) => item.exception);
    const chains = events.map(({ exception }) =>
      exception.values.map((e) => `${e.type}: ${e.value}`)
    );
    assert.deepEqual(chains.sort(), [
      ["RangeError: below zero", "HttpError: No stock level"],
      ["TypeError: a bug"],
    ]);
    for (const { tags } of events) {
      assert.deepEqual(tags, { method: "GET", path: "/stock", correlationId: "id-7" });
    }
  });
}
