/**
 * Nanoseconds for each of `count` operations, in the fastest of `RUNS` runs. Warming up and the
 * machine's other work only ever add time.
 */
export async function time(count: number, run: (count: number) => unknown): Promise<number> {
  let best = Infinity;
  for (let i = 0; i < RUNS; i++) {
    const start = performance.now();
    await run(count);
    best = Math.min(best, (performance.now() - start) * 1e6 / count);
  }
  return best;
}

export const RUNS = 6;
