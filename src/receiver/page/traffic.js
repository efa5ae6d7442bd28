import { Chart } from "./chart.js";
import { $, h, update } from "./dom.js";
import { count, duration, percent, rate } from "./format.js";

/** @import { EndpointView, Snapshot, TrafficView } from "../live/snapshot.ts" */

const COLOURS = 8;
const QUANTILES = /** @type {const} */ (["p50", "p95", "p99"]);

const charts = {
  rate: new Chart($("#rate"), rate, 1),
  errors: new Chart($("#errors"), percent, 0.05),
  latency: new Chart($("#latency"), duration, 0.0001),
};

/**
 * Shows the charts and the table of endpoints.
 * @param {Snapshot} snapshot
 * @param {string | undefined} chosenId The endpoint to chart alone.
 */
export function showTraffic({ times, overall, endpoints }, chosenId) {
  $("#traffic").hidden = !endpoints.length;
  if (!endpoints.length) return;
  const chosen = endpoints.find(({ id }) => `${id}` === chosenId);
  const { chart } = chosen ?? overall;
  const scope = chosen ? labelOf(chosen) : "all endpoints";

  const shown = chosen ? [chosen] : endpoints;
  // Those with no errors would lie on top of each other at 0.
  const failing = shown.filter(({ errors }) => errors);
  const calm = { label: scope, colour: "axis", tint: false, values: chart.errorShare };
  charts.rate.draw(times, linesOf(shown, "rate"));
  charts.errors.draw(times, failing.length ? linesOf(failing, "errorShare") : [calm]);
  charts.latency.draw(
    times,
    QUANTILES.map((q) => ({ label: q, colour: q, tint: true, values: chart[q] })),
  );

  headline("#rate", rate(chart.rate.at(-1)), scope);
  headline("#errors", percent(chart.errorShare.at(-1)), scope);
  headline("#latency", duration(chart.p99.at(-1)), `p99, ${scope}`);

  update($("#endpoints tbody"), [
    row(overall, "all", !chosen, h("b", {}, "All endpoints")),
    ...endpoints.map((each) =>
      row(
        each,
        each.id,
        each === chosen,
        h("span", { class: `dot ${colourOf(each)}` }),
        h("span", { class: "method" }, each.method),
        h("code", {}, each.endpoint),
      )
    ),
  ]);
}

/**
 * @param {EndpointView[]} endpoints
 * @param {"rate" | "errorShare"} key
 */
function linesOf(endpoints, key) {
  return endpoints.map((each) => ({
    label: labelOf(each),
    colour: colourOf(each),
    // Tints of several colours add up to mud.
    tint: endpoints.length === 1,
    values: each.chart[key],
  }));
}

/** @type {(figure: string, value: string, note: string) => void} */
function headline(figure, value, note) {
  update($(`${figure} strong`), [new Text(value), h("small", {}, note)]);
}

/** @type {(view: TrafficView, id: string | number, chosen: boolean, ...name: Node[]) => Node} */
function row(view, id, chosen, ...name) {
  const { requests, errors, chart } = view;
  const share = errors ? ` (${percent(errors / requests)})` : "";
  return h(
    "tr",
    { "data-endpoint": id },
    h("td", {}, h("button", { type: "button", "aria-pressed": chosen }, ...name)),
    h("td", {}, rate(chart.rate.at(-1))),
    h("td", {}, count(requests)),
    h("td", { class: errors ? "bad" : "muted" }, count(errors) + share),
    ...QUANTILES.map((q) => h("td", {}, duration(view[q]))),
  );
}

/** @param {EndpointView} view */
const labelOf = ({ method, endpoint }) => `${method} ${endpoint}`.trim();

/** @param {EndpointView} view */
const colourOf = ({ id }) => `c${id % COLOURS}`;
