// The names that Prometheus gives to what it receives by OTLP. Remote write and scraping use the
// same, so that a dashboard does not depend on how the numbers arrived.
import type { Metric } from "../instrument/metric.ts";
import type { TagList } from "../instrument/tag_list.ts";
import { memoize } from "../util/memoize.ts";
import { attributeName, metricName } from "./conventions.ts";

// deno-fmt-ignore
const UNITS: Record<string, string> = {
  d: "days", h: "hours", min: "minutes", s: "seconds",
  ms: "milliseconds", us: "microseconds", ns: "nanoseconds",
  By: "bytes", KiBy: "kibibytes", MiBy: "mebibytes", GiBy: "gibibytes", TiBy: "tibibytes",
  KBy: "kilobytes", MBy: "megabytes", GBy: "gigabytes", TBy: "terabytes",
  m: "meters", V: "volts", A: "amperes", J: "joules", W: "watts", g: "grams",
  Cel: "celsius", Hz: "hertz", "1": "", "%": "percent",
};

// deno-fmt-ignore
const PER_UNITS: Record<string, string> = {
  s: "second", m: "minute", h: "hour", d: "day", w: "week", mo: "month", y: "year",
};

/** A metric's name in Prometheus, to which a histogram adds `_bucket`, `_sum` and `_count`. */
export const prometheusName: (metric: Metric) => string = /* @__PURE__ */ memoize(spellName);

function spellName(metric: Metric): string {
  const { type, unit } = metric;
  if (metric.origin === "sample") return metric.name;
  let words = wordsOf(metricName(metric));
  words.push(...unitParts(unit).filter((part) => !words.includes(part)));
  const last = type === "counter" ? "total" : type === "gauge" && unit === "1" && "ratio";
  if (last) words = [...words.filter((word) => word !== last), last];
  return words.join("_").replace(/^\d/, "_$&");
}

/** The name that OpenMetrics lists a metric under, which for a counter lacks `_total`. */
export function familyName(metric: Metric): string {
  const name = prometheusName(metric);
  return metric.type === "counter" ? name.replace(/_?total$/, "") : name;
}

/** A metric's type in Prometheus. */
export function prometheusType({ type }: Metric): "counter" | "gauge" | "histogram" {
  return type === "level" ? "gauge" : type;
}

/** Every name that a metric takes up, and that no other may have. */
export function namesTaken(metric: Metric): string[] {
  const suffixes = metric.bounds
    ? ["_bucket", "_sum", "_count"]
    : metric.type === "counter"
    ? ["_total"]
    : [];
  const family = familyName(metric);
  return [...suffixes, ""].map((suffix) => family + suffix);
}

/** A unit as Prometheus spells it: `By/s` is `bytes_per_second`. Empty, if it has no such unit. */
export function prometheusUnit(unit: string | undefined): string {
  return unitParts(unit).join("_");
}

/** A tag's key in Prometheus. */
export function labelName(metric: Metric, key: string): string {
  if (metric.origin === "sample") return key;
  return attributeName(metric, key).replace(/[^a-zA-Z0-9]/gu, "_")
    .replace(/^(?=\d)|^_(?!_)/, "key_");
}

const labelNames = /* @__PURE__ */ memoize((_: Metric) => new Map<string, string>());

/** A series' tags as labels. Each key is spelled once for all the series of its metric. */
export function labelsOf(metric: Metric, tags: TagList): [name: string, value: string][] {
  const names = labelNames(metric);
  return tags.map((tag) => {
    if (!names.has(tag[0])) names.set(tag[0], labelName(metric, tag[0]));
    return [names.get(tag[0])!, tag[1]];
  });
}

/** The label `le` for a bound: its shortest digits, and never an exponent. */
export function boundLabel(bound: number): string {
  const [, sign, first, rest = "", exponent] = /^(-?)(\d)(?:\.(\d+))?e(.+)/.exec(`${bound}`) ?? [];
  if (!exponent) return `${bound}`;
  return +exponent < 0
    ? `${sign}0.${"0".repeat(-exponent - 1)}${first}${rest}`
    : sign + first + rest.padEnd(+exponent, "0");
}

function unitParts(unit = ""): string[] {
  const [main, ...rest] = unit.split("/");
  const per = rest.length ? spell(rest.join("/"), PER_UNITS) : "";
  return [spell(main, UNITS), per && `per_${per}`].filter(Boolean);
}

// A word in braces, as in `{order}`, is a remark and not a unit.
function spell(unit: string, spellings: Record<string, string>): string {
  const symbol = unit.trim();
  if (Object.hasOwn(spellings, symbol)) return spellings[symbol];
  return /[{}]/.test(symbol) ? "" : wordsOf(symbol).join("_");
}

function wordsOf(text: string): string[] {
  return text.match(/[a-zA-Z0-9:]+/g) ?? [];
}
