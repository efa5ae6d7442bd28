import process from "node:process";

// Read on import, to show that the env file came first.
const { GREETING, UNWANTED, PORT } = process.env;

export const options = { colour: "teal", processes: Number(process.env.COPIES ?? 1) };

export default ({ colour }) => () => Response.json({ GREETING, UNWANTED, PORT, colour });

export class Named {
  fetch() {
    return new Response("class");
  }
}

export const plain = { fetch: () => new Response("object") };
