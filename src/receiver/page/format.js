/** @typedef {(value: number | null | undefined) => string} Format */

const whole = new Intl.NumberFormat("en");
const brief = new Intl.NumberFormat("en", { maximumSignificantDigits: 3, notation: "compact" });

/** @type {Format} */
export const count = (value) => value == null ? "–" : whole.format(value);

/** @type {Format} */
export const rate = (value) => value == null ? "–" : `${brief.format(value)}/s`;

/** @type {Format} */
export const percent = (share) => share == null ? "–" : `${+(share * 100).toFixed(1)}%`;

/** @type {Format} */
export function duration(seconds) {
  if (seconds == null) return "–";
  if (seconds >= 0.9995) return `${brief.format(seconds)} s`;
  if (seconds >= 0.0009995 || !seconds) return `${brief.format(seconds * 1e3)} ms`;
  return `${brief.format(seconds * 1e6)} µs`;
}

/** @param {number} seconds */
export function ago(seconds) {
  if (seconds < 3) return "now";
  if (seconds < 60) return `${Math.floor(seconds)} s ago`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ago`;
  return `${Math.floor(seconds / 3600)} h ago`;
}

/** @param {number} time Epoch seconds. */
export const clock = (time) => new Date(time * 1000).toLocaleTimeString("en-GB");

/** @type {(amount: number, noun: string) => string} */
export const plural = (amount, noun) => `${count(amount)} ${noun}${amount === 1 ? "" : "s"}`;
