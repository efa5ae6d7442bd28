import { $, h, update } from "./dom.js";
import { count, plural } from "./format.js";
import { showMetrics } from "./metrics.js";
import { showProblems } from "./problems.js";
import { showTraffic } from "./traffic.js";

/** @type {import("../live/snapshot.ts").Snapshot | undefined} */
let snapshot;
/** @type {string | undefined} */
let chosenEndpoint;
/** @type {Set<string>} */
const openedMetrics = new Set();
const filter = /** @type {HTMLInputElement} */ ($("#metrics input"));
const prefersDark = matchMedia("(prefers-color-scheme: dark)");
const rootStyle = document.documentElement.style;

function show() {
  if (!snapshot) return;
  const { writes, points, rejected, endpoints, metrics } = snapshot;
  update($("#totals"), [
    new Text(`${plural(points, "point")} in ${plural(writes, "write")}`),
    h("span", { class: "bad" }, rejected ? ` · ${count(rejected)} rejected` : ""),
  ]);
  $("#welcome").hidden = endpoints.length + metrics.length > 0;
  showProblems(snapshot);
  showTraffic(snapshot, chosenEndpoint);
  showMetrics(snapshot, filter.value, openedMetrics);
}

async function refresh() {
  if (!document.hidden || !snapshot) {
    const fresh = await fetch("snapshot.json").then((reply) => reply.json()).catch(() => {});
    $("#status").className = fresh ? "live" : "lost";
    update($("#status"), [new Text(fresh ? "Live" : "Disconnected, retrying")]);
    snapshot = fresh ?? snapshot;
  }
  setTimeout(refresh, 1000);
  show();
}

/** Choosing the system's own theme goes back to following the system. */
function switchTheme() {
  rootStyle.colorScheme = rootStyle.colorScheme ? "" : prefersDark.matches ? "light" : "dark";
  localStorage.setItem("tallywire-theme", rootStyle.colorScheme);
}

/** @param {HTMLElement} button */
async function copyRecipe(button) {
  await navigator.clipboard.writeText(button.nextElementSibling?.textContent ?? "");
  button.textContent = "Copied";
  setTimeout(() => button.textContent = "Copy", 1500);
}

document.addEventListener("click", (event) => {
  const selector = "#theme, [data-endpoint], [data-metric], [data-copy]";
  const target = /** @type {Element} */ (event.target).closest(selector);
  if (!(target instanceof HTMLElement)) return;
  const { endpoint, metric } = target.dataset;
  if (endpoint) chosenEndpoint = endpoint === chosenEndpoint ? undefined : endpoint;
  else if (metric) openedMetrics.delete(metric) || openedMetrics.add(metric);
  else if (target.id === "theme") switchTheme();
  else copyRecipe(target);
  show();
});
filter.addEventListener("input", show);
prefersDark.addEventListener("change", show);

rootStyle.colorScheme = localStorage.getItem("tallywire-theme") ?? "";
for (const element of document.querySelectorAll("[data-address]")) {
  element.textContent = element.textContent.replace("ADDRESS", location.origin);
}
refresh();
