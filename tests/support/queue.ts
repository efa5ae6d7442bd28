import assert from "node:assert/strict";
import { queueSpool } from "../../src/cloudflare.ts";

/** A Cloudflare Queue, with the spool that sends to it and what became of each message. */
export function fakeQueue() {
  const messages = [];
  function send(body) {
    const message = {
      body,
      attempts: 1,
      ack: () => message.fate = "ack",
      retry: (how) => message.fate = how,
    };
    return Promise.resolve(void messages.push(message));
  }
  return { messages, spool: queueSpool({ send }), fates: () => messages.map(({ fate }) => fate) };
}

/** A batch for a consumer, which must ask for none of its messages again. */
export const onlyTry = (messages) => ({
  messages: messages.map((message) => ({ ...message, retry: assert.fail })),
});
