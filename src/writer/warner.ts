import type { WriteError } from "../destination/write_error.ts";
import type { InvalidPointError } from "../point/invalid_point_error.ts";
import { beforeExit } from "./before_exit.ts";

const QUIET_TIME = 10_000;

/** Logs losses where there is no `onError`: each kind at most once in ten seconds, with totals. */
export class Warner {
  print = (message: string): void => console.warn(message);
  readonly #lastLogged = new Map<string, number>();
  #unlogged = 0;

  warn(error: WriteError | InvalidPointError): void {
    const kind = (error as WriteError).reason ?? error.name;
    const now = Date.now();
    if (Math.abs(now - this.#lastLogged.get(kind)!) < QUIET_TIME) {
      this.#unlogged += error.count;
      beforeExit(this.sumUp, true);
    } else {
      this.sumUp();
      this.#lastLogged.set(kind, now);
      this.print(`tallywire: ${error.count} point(s) not written. ${error.message}`);
    }
  }

  /** Logs how many points were passed over in silence. */
  readonly sumUp = (): void => {
    if (this.#unlogged) this.print(`tallywire: ${this.#unlogged} more point(s) not written.`);
    this.#unlogged = 0;
    beforeExit(this.sumUp, false);
  };
}
