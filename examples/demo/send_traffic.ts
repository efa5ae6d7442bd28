/** Plays shoppers at `url` until `signal` aborts, and resolves with how many requests they made. */
export async function sendTraffic(url: string, signal: AbortSignal): Promise<number> {
  let sent = 0;

  async function visit(path: string, method = "GET"): Promise<void> {
    if (signal.aborted) return;
    await (await fetch(url + path, { method })).arrayBuffer();
    sent++;
    // The pause swells and shrinks, which gives the charts a tide.
    const pause = 90 + 45 * Math.sin(Date.now() / 7000);
    await new Promise((resolve) => setTimeout(resolve, pause * 2 * Math.random()));
  }

  async function shopper(): Promise<void> {
    for (let round = 0; !signal.aborted; round++) {
      await visit("/products");
      if (round % 3 !== 2) await visit("/search?q=kettle");
      for (let i = 0; i < 3; i++) await visit(`/products/${Math.ceil(Math.random() * 1000)}`);
      if (round % 2 === 0) await visit("/checkout", "POST");
    }
  }

  await Promise.all(Array.from({ length: 24 }, shopper));
  return sent;
}
