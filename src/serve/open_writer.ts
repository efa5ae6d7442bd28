import process from "node:process";
import { log, type Logger } from "../http/log.ts";
import { batchers, type Writer } from "../writer/writer.ts";
import type { RunOptions } from "./options.ts";

/** The service's writer, if it has one. Its warnings join the service's log. */
export function openWriter(option: RunOptions["writer"], logger: Logger): Writer | undefined {
  if (!option) return undefined;
  const writer = typeof option === "function" ? option(process.env) : option;
  const batcher = batchers.get(writer);
  if (!batcher) throw new TypeError("The option writer is not a Writer of this copy of Tallywire");
  batcher.ledger.warner.print = (message) => log(logger, "warn", message);
  return writer;
}
