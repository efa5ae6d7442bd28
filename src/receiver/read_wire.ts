import { messageOf } from "../point/refuse.ts";
import { Refusal } from "./refusal.ts";

/** The smallest limit in common use on the servers. */
const MAX_BODY = 10 * 1024 * 1024;
const STEP = 16 * 1024;

/** Reads a body and undoes its gzip, within the limit both before and after. Notes both sizes. */
export async function readWire(
  request: Request,
  sizes: { size: number; wireSize: number },
): Promise<Uint8Array> {
  const gzipped = request.headers.get("content-encoding")?.toLowerCase() === "gzip";
  checkSize(Number(request.headers.get("content-length")));
  let body = await collect(request.body).catch(because("the body broke off"));
  sizes.wireSize = body.length;
  if (gzipped) body = await gunzip(body).catch(because("corrupted gzip data"));
  sizes.size = body.length;
  return body;
}

async function gunzip(bytes: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  if (typeof DecompressionStream !== "undefined") {
    return collect(new Response(bytes).body!.pipeThrough(new DecompressionStream("gzip")));
  }
  // Bun has the stream from 1.3.3. Small steps stop a body that inflates far past the limit.
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  const inflater = new (await import("fflate")).Gunzip((chunk) => {
    checkSize(size += chunk.length);
    chunks.push(chunk as Uint8Array<ArrayBuffer>);
  });
  for (let at = 0; at < bytes.length; at += STEP) inflater.push(bytes.subarray(at, at + STEP));
  inflater.push(new Uint8Array(), true);
  // fflate does not notice data that stops short. Whole data ends with its inflated size.
  const stated = bytes.length >= 20 && new DataView(bytes.buffer).getUint32(bytes.length - 4, true);
  if (stated === false || stated > size) throw new Error("it stops short");
  return join(chunks);
}

async function collect(
  stream: ReadableStream<Uint8Array<ArrayBuffer>> | null,
): Promise<Uint8Array<ArrayBuffer>> {
  const chunks = [];
  let size = 0;
  for await (const chunk of stream ?? []) {
    checkSize(size += chunk.length);
    chunks.push(chunk);
  }
  return join(chunks);
}

async function join(chunks: Uint8Array<ArrayBuffer>[]): Promise<Uint8Array<ArrayBuffer>> {
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

function checkSize(size: number): void {
  if (size > MAX_BODY) throw new Refusal(413, "the body is over the limit of 10 MiB");
}

function because(failure: string): (error: unknown) => never {
  return (error) => {
    if (error instanceof Refusal) throw error;
    throw new Refusal(400, [failure, messageOf(error)].filter(Boolean).join(": "));
  };
}
