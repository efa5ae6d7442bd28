import { $, h, update } from "./dom.js";
import { ago } from "./format.js";

/** @import { MetricView, Snapshot } from "../live/snapshot.ts" */

/** How many series a metric shows until it is opened. */
const FOLDED = 4;

/**
 * Shows every metric that is not charted.
 * @param {Snapshot} snapshot
 * @param {string} filter Text to look for in names and tags.
 * @param {Set<string>} opened The ids of the metrics that show all their series.
 */
export function showMetrics({ now, metrics }, filter, opened) {
  $("#metrics").hidden = !metrics.length;
  /** @param {string} text */
  const matches = (text) => text.toLowerCase().includes(filter.trim().toLowerCase());
  const groups = metrics.flatMap((metric) => {
    const series = metric.series
      .filter(({ tags }) => matches(metric.name) || tags.some((tag) => matches(tag.join("="))));
    return series.length ? group({ ...metric, series }, opened.has(`${metric.id}`), now) : [];
  });
  const nothing = h("tbody", {}, h("tr", {}, h("td", { class: "muted" }, "Nothing matches.")));
  update($("#metrics table"), groups.length ? groups : [nothing]);
}

/** @type {(metric: MetricView, open: boolean, now: number) => Node} */
function group({ id, name, place, partial, series }, open, now) {
  const rows = (open ? series : series.slice(0, FOLDED)).map(({ tags, fields, seen }) =>
    h(
      "tr",
      {},
      h("td", {}, ...pairs("tag", tags), !tags.length && h("small", { class: "muted" }, "no tags")),
      h("td", {}, ...pairs("field", fields)),
      h("td", { class: "when" }, ago(now - seen)),
    )
  );
  const title = [h("code", {}, name), h("small", {}, place)];
  if (series.length > FOLDED) {
    const all = `Show ${partial ? "the latest" : "all"} ${series.length} series`;
    title.push(h("button", { type: "button", "data-metric": id }, open ? "Show fewer" : all));
  }
  rows[0].prepend(h("th", { scope: "rowgroup", rowspan: rows.length }, ...title));
  return h("tbody", {}, ...rows);
}

/** @type {(kind: string, list: [string, string][]) => Node[]} */
function pairs(kind, list) {
  return list.map(([key, value]) =>
    h("span", { class: kind }, h("span", {}, key), h("b", {}, value))
  );
}
