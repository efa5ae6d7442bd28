/** Nanoseconds for each of `count` operations: the median of five runs, after one to warm up. */
export async function time(count: number, run: (count: number) => unknown): Promise<number> {
  const times = [];
  for (let round = 0; round < 6; round++) {
    const start = performance.now();
    await run(count);
    times.push((performance.now() - start) * 1e6 / count);
  }
  return median(times.slice(1));
}

export function median(values: number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}
