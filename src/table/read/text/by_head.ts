import type { Parser } from "../../reading.ts";

/** How much text is enough to tell the format by. */
const HEAD_SIZE = 8192;

/** A parser that waits for the start of the text, and leaves it all to the one `choose` gives. */
export function byHead(choose: (head: string) => Parser): Parser {
  let head = "";
  let parser: Parser | undefined;
  return {
    push(text) {
      if (parser) parser.push(text);
      else if ((head += text).length >= HEAD_SIZE) start();
    },
    pause: () => (head.trim() ? start() : parser)?.pause(),
    end: () => start().end(),
  };

  function start(): Parser {
    if (parser) return parser;
    const text = head;
    head = "";
    parser = choose(text.slice(0, HEAD_SIZE).trim());
    parser.push(text);
    return parser;
  }
}
