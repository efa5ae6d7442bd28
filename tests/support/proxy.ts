// A proxy that injects faults between a writer and a real database.
import { listen, toRequest } from "./http.ts";

/** Each fault gets the `node:http` response, and `forward()`, which passes the request on. */
export const faults = {
  none: async (response, forward) => {
    const { status, body } = await forward();
    response.writeHead(status, { "content-type": "application/json" }).end(body);
  },
  reset: (response) => response.destroy(),
  /** The database stores the points, but the writer never hears of it. */
  lostReply: async (response, forward) => {
    await forward();
    response.destroy();
  },
  hang: () => {},
  stall: (response) => response.writeHead(200, { "content-length": "100" }).write("{"),
  status: (status, headers, body) => (response) => response.writeHead(status, headers).end(body),
};

/** Starts a proxy to `target`. `choose(request, size)` names the fault for each request. */
export async function startProxy(target, choose) {
  const proxy = await listen(async (incoming, response) => {
    try {
      const request = await toRequest(incoming);
      const body = new Uint8Array(await request.arrayBuffer());
      proxy.requests++;
      const headers = [...request.headers].filter(([name]) =>
        /^(content-(type|enc)|auth)/.test(name)
      );
      await (choose(request, body.length) ?? faults.none)(response, async () => {
        const reply = await fetch(target + incoming.url, { method: "POST", headers, body });
        return { status: reply.status, body: await reply.text() };
      });
    } catch {
      response.destroy();
    }
  });
  proxy.requests = 0;
  return proxy;
}
