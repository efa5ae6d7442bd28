// `import.ts MODULE` prints the milliseconds that importing it takes.
import process from "node:process";

const start = performance.now();
await import(process.argv[2]);
console.log(performance.now() - start);
