// A database that only counts lines. It prints its port; GET gives the count and resets it.
let lines = 0;
Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(`port ${port}`) },
  async (request) => {
    if (request.method === "GET") {
      const response = Response.json(lines);
      lines = 0;
      return response;
    }
    const body = request.body!.pipeThrough(new DecompressionStream("gzip"));
    const bytes = new Uint8Array(await new Response(body).arrayBuffer());
    for (let at = 0; at < bytes.length; at = bytes.indexOf(10, at) + 1 || Infinity) lines++;
    return new Response(null, { status: 204 });
  },
);
