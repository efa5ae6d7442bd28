import { $, h, update } from "./dom.js";
import { ago, count } from "./format.js";

/** @import { GrowingTag, RejectionView, Snapshot } from "../live/snapshot.ts" */

const MAX_WARNINGS = 5;

/**
 * Shows the tags that keep growing and the writes that were rejected.
 * @param {Snapshot} snapshot
 */
export function showProblems({ now, growingTags, rejections }) {
  const warnings = growingTags.slice(0, MAX_WARNINGS).map(warning);
  const rest = growingTags.length - warnings.length;
  if (rest) warnings.push(h("p", { class: "warning" }, `And ${count(rest)} more like these.`));
  update($("#warnings"), warnings);
  $("#rejections").hidden = !rejections.length;
  update($("#rejections tbody"), rejections.map((each) => rejection(each, now)));
}

/** @param {GrowingTag} growing */
function warning({ metric, tag, distinct, more, latest }) {
  return h(
    "p",
    { class: "warning" },
    h("strong", {}, "Tag ", h("code", {}, tag), " of ", h("code", {}, metric), " keeps growing."),
    ` It has ${more ? "over " : ""}${count(distinct)} values, such as `,
    h("code", {}, latest),
    ", and each makes a new series. Write it as a field, or group its values.",
  );
}

/** @type {(rejection: RejectionView, now: number) => Node} */
function rejection({ reason, line, path, status, count: times, seen }, now) {
  const details = [path, line && `line ${line}`, times > 1 && `${count(times)} times`];
  return h(
    "tr",
    {},
    h("td", {}, h("span", { class: "badge bad" }, status < 300 ? "dropped" : `${status}`)),
    h("td", {}, h("code", {}, reason)),
    h("td", { class: "when" }, [...details, ago(now - seen)].filter(Boolean).join(" · ")),
  );
}
