// Serves a fetch handler on loopback, the same way on every runtime.
import { Buffer } from "node:buffer";
import { createServer } from "node:http";

/** Serves a `node:http` listener on a loopback port. */
export async function listen(listener, port = 0) {
  const server = createServer(listener);
  await new Promise((resolve) => server.listen(port, "127.0.0.1", resolve));
  port = server.address().port;
  return {
    server,
    port,
    url: `http://127.0.0.1:${port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(resolve);
        server.closeAllConnections();
      }),
  };
}

/** Serves a fetch handler. Bodies are buffered both ways. */
export function serve(handler, port = 0) {
  return listen(async (incoming, outgoing) => {
    try {
      const response = await handler(await toRequest(incoming));
      outgoing.writeHead(response.status, Object.fromEntries(response.headers));
      outgoing.end(new Uint8Array(await response.arrayBuffer()));
    } catch {
      outgoing.destroy();
    }
  }, port);
}

export async function toRequest(incoming) {
  const chunks = [];
  for await (const chunk of incoming) chunks.push(chunk);
  return new Request(`http://${incoming.headers.host}${incoming.url}`, {
    method: incoming.method,
    headers: incoming.headers,
    body: chunks.length ? new Uint8Array(Buffer.concat(chunks)) : undefined,
  });
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const { port, close } = await listen(() => {});
  await close();
  return port;
}
