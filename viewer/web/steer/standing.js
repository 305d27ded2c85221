// Where the run stands: the header, what is amiss, the state, the chief figures and the bar.
import { amountText, efficiencyText, secondsText } from "../analysis/units.js";
import { html } from "../dom.js";
import { embedded } from "../embedded.js";
import { themeAndHelp } from "../header.js";
import { countText, timeText } from "../wording.js";
import { setText } from "./text.js";
import { recentRate } from "./trends.js";

/** @typedef {import("./link.js").Link} Link */
/** @typedef {import("./link.js").Status} Status */

const INTRODUCTION =
  "This is a run as it goes. Its time and its entities' fields are committed, and will never be " +
  "undone. The counts are exact while it is paused. Closing the page leaves the run as it is.";

const NAMES = {
  running: "▶ Running",
  paused: "❚❚ Paused",
  waiting: "◆ Waiting",
  ended: "■ Ended",
  failed: "✕ Failed",
  stopped: "■ Stopped",
  silent: "? Silent",
  gone: "✕ Gone",
  absent: "○ No run",
  unknown: "? Unknown",
};
const INTERRUPTED = 130;

/**
 * The state, and a few words on it.
 * @param {Link} link
 * @returns {[keyof typeof NAMES, string]}
 */
function stateOf({ news, status, serverGone }) {
  if (status?.state === "ended") {
    if (status.exit === INTERRUPTED) return ["stopped", "it can be resumed"];
    if (status.exit) return ["failed", `with status ${status.exit}`];
    return ["ended", `fingerprint ${status.fingerprint}`];
  }
  if (!news || serverGone) return ["unknown", "no news"];
  if (!status) return ["absent", "waiting for one"];
  if (!news.connected) return ["gone", "this is its last report"];
  if (news.silent) return ["silent", "it doesn't answer"];
  const { state, next, until, end, awaited } = status;
  if (state === "waiting") return [state, `for the module of entity ${awaited}`];
  if (state === "paused")
    return [state, next === null ? "no event is waiting" : `next event at ${timeText(next, 2)}`];
  return [state, until !== null ? `until ${timeText(until)}` : end === null ? "" : "to the end"];
}

/** @type {(element: HTMLElement, link: Link) => void} */
export function mountHeader(element, link) {
  const [title, facts] = [html("h1"), html("p", { class: "facts muted" })];
  element.append(html("span", { class: "brand" }, "cwarp"), title, facts);
  element.append(themeAndHelp(INTRODUCTION));
  link.subscribe(() => {
    const { status, outline } = link;
    const { dir } = embedded.extra;
    setText(title, status?.model.replace(/.*\//, "") ?? dir);
    const entities = countText(outline?.entities ?? 0, "entity", "entities");
    const known = status ? [countText(status.lps.length, "LP"), entities, status.sync, dir] : [];
    setText(facts, known.join(" · "));
    document.title = `${title.textContent} · cwarp`;
  });
}

/** @param {Link} link */
function noticeOf({ news, status, serverGone }) {
  if (serverGone) return "cwarp view no longer answers. That has not disturbed the run.";
  if (status?.state === "ended") return status.message ?? "";
  if (!news?.absence) return "";
  return `Waiting, since ${news.absence}. This page will follow a run as soon as there is one.`;
}

/** @type {(element: HTMLElement, link: Link) => void} */
export function mountNotice(element, link) {
  link.subscribe(() => setText(element, noticeOf(link)));
}

/** @param {number} count */
const fitted = (count) => (count < 1e7 ? countText(count) : amountText(count));

/** @type {Record<string, (status: Status, link: Link) => [string, string]>} value and caption */
const FIGURES = {
  time: ({ time, end }) => [
    timeText(time),
    end === null ? "committed time" : `committed, of ${timeText(end)}`,
  ],
  events: ({ events }) => [fitted(events), "events"],
  rate: ({ state }, { samples, steerable }) => [
    amountText(state === "running" && steerable ? recentRate(samples) : 0),
    "events a second",
  ],
  efficiency: ({ events, undone }) => [
    events + undone ? efficiencyText(events / (events + undone)) : "–",
    "efficiency",
  ],
  rollbacks: ({ rollbacks }) => [fitted(rollbacks), "rollbacks"],
  lag: ({ pace, lag }) =>
    pace ? [lag < 0.001 ? "0 ms" : secondsText(lag), `behind a pace of ${pace}`] : ["–", "no pace"],
  checkpoints: ({ checkpoints }) => [countText(checkpoints), "checkpoints"],
};

/** @param {string} name */
function figure(name) {
  const [value, caption] = [html("b"), html("span")];
  return { name, value, caption, item: html("li", { "data-figure": name }, value, caption) };
}

/** @type {(element: HTMLElement, link: Link) => void} */
export function mountStanding(element, link) {
  const [state, figures] = [figure("state"), Object.keys(FIGURES).map(figure)];
  state.value.role = "status";
  const bar = html("progress", { "aria-label": "Committed time" });
  const items = [state, ...figures].map(({ item }) => item);
  element.append(html("ul", { class: "headline" }, ...items), bar);
  link.subscribe(() => {
    const { status } = link;
    const [name, words] = stateOf(link);
    document.body.dataset.state = name;
    setText(state.value, NAMES[name]);
    setText(state.caption, words);
    for (const { name, value, caption } of figures) {
      const texts = status ? FIGURES[name](status, link) : ["", ""];
      setText(value, texts[0]);
      setText(caption, texts[1]);
    }
    bar.hidden = !status?.end;
    if (status?.end) bar.value = status.time / status.end;
  });
}
