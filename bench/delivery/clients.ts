// Both clients behind one face, with their defaults except where a scenario says otherwise.
import { influxV1, Writer } from "../../mod.ts";
import { InfluxDB, influxPoint, setLogger } from "../cases/influxdb_client.ts";
import type { Input } from "../workloads.ts";

export interface Client {
  write(input: Input, timestamp?: number): void;
  close(): Promise<void>;
  /** Points that the client said, in any way a program can count, it had not written. */
  reported(): number;
  /** Lines that it logged. */
  logged(): number;
}

/** `retry` is the first wait in ms. With it, neither client ever gives up. */
export interface Tuning {
  retry?: number;
  timeout?: number;
}

function tallywire(url: string, { retry, timeout }: Tuning): Client {
  let logged = 0;
  console.warn = () => logged++;
  const writer = new Writer(influxV1({ url, database: "app", timeout }), {
    retry: retry ? { interval: retry, maxDelay: retry * 8, maxRetries: Infinity } : {},
  });
  return {
    write: (input, timestamp) => writer.write(timestamp ? { ...input, timestamp } : input),
    close: () => writer.close().catch(() => {}),
    reported: () => writer.stats.failed + writer.stats.refused,
    logged: () => logged,
  };
}

function peer(url: string, { retry, timeout }: Tuning): Client {
  let logged = 0;
  let reported = 0;
  const log = (message: string, error?: { code?: string }) => {
    logged++;
    // What is left at close shows only in the log.
    if (!error) reported += Number(/closed with (\d+) items/.exec(message)?.[1] ?? 0);
  };
  setLogger({ warn: log, error: log });
  const api = new InfluxDB({ url, timeout: timeout ?? 10_000 }).getWriteApi("o", "app", "ns", {
    batchSize: 5000,
    flushInterval: 1000,
    maxBufferLines: 100_000,
    ...retry && { minRetryDelay: retry, maxRetryDelay: retry * 8, retryJitter: 0, maxRetries: 1e6 },
    writeFailed(error, lines) {
      const status = (error as { statusCode?: number }).statusCode;
      if (status && status < 429) reported += lines.length;
    },
    writeRetrySkipped: ({ lines }) => void (reported += lines.length),
  });
  return {
    write(input, timestamp) {
      const point = influxPoint(input);
      api.writePoint(timestamp ? point.timestamp(new Date(timestamp)) : point);
    },
    close: () => api.close().catch(() => {}),
    reported: () => reported,
    logged: () => logged,
  };
}

/** What making the inputs costs with nobody to write them. */
function none(): Client {
  let latest: unknown;
  return {
    write: (input) => latest = input,
    close: () => Promise.resolve(void latest),
    reported: () => 0,
    logged: () => 0,
  };
}

export const clients: Record<string, (url: string, tuning: Tuning) => Client> = {
  "Tallywire": tallywire,
  "influxdb-client": peer,
  "no client": none,
};
