// One entity's card: its fields as last committed, and a small chart of each number.
import { html, svg } from "../dom.js";
import { iconButton } from "../icons.js";
import { countText, plainText, timeText } from "../wording.js";
import { briefText, setText } from "./text.js";

/** @typedef {import("./link.js").Sight} Sight */

const SPARK = { width: 100, height: 20 };
const TRUTHS = new Map(Object.entries({ false: 0, true: 1 }));

/** @param {string} field "name=value", or else words */
function split(field) {
  const equals = field.indexOf("=");
  return equals < 0 ? ["", field] : [field.slice(0, equals), field.slice(equals + 1)];
}

/** Halved, so that the difference of any two is finite. @param {string} value */
const halfOf = (value) => Number(TRUTHS.get(value) ?? (value || NaN)) / 2;

/**
 * A value holds until it changes, so the line has steps.
 * @param {{time: number, half: number}[]} points
 * @param {number} now
 */
export function sparkline(points, now) {
  const halves = points.map(({ half }) => half);
  const [least, most, start] = [Math.min(...halves), Math.max(...halves), points[0].time];
  /** @param {number} half */
  const y = (half) => SPARK.height * (most > least ? (most - half) / (most - least) : 0.5);
  const steps = points.map(({ time, half }) => {
    const x = now > start ? (SPARK.width * (time - start)) / (now - start) : 0;
    return `H${x.toFixed(2)}V${y(half).toFixed(2)}`;
  });
  const span = `${briefText(2 * least)} and ${briefText(2 * most)}`;
  return svg(
    "svg",
    { viewBox: `0 0 ${SPARK.width} ${SPARK.height}`, preserveAspectRatio: "none", role: "img" },
    svg("title", {}, `Between ${span} since time ${timeText(start)}`),
    svg("path", { class: "line event", d: `M0 ${y(halves[0])}${steps.join("")}H${SPARK.width}` }),
  );
}

/** @type {(sights: Sight[], now: number) => HTMLElement[]} */
function fieldRows(sights, now) {
  const history = sights.map(({ time, fields }) => ({ time, fields: fields.map(split) }));
  return (history.at(-1)?.fields ?? []).map(([name, value], i) => {
    const points = history
      .filter(({ fields }) => fields[i]?.[0] === name)
      .map(({ time, fields }) => ({ time, half: halfOf(fields[i][1]) }))
      .filter(({ half }) => Number.isFinite(half));
    const charted = Number.isFinite(halfOf(value));
    return html(
      "div",
      {},
      html("dt", {}, plainText(name, " ")),
      html("dd", { class: charted ? "value" : "value long" }, plainText(value, "⏎")),
      charted && html("dd", { class: "spark" }, sparkline(points, now)),
    );
  });
}

/** @type {(id: number, link: import("./link.js").Link) => string} */
function remarkOn(id, { chosen, outline, steerable }) {
  const last = chosen.get(id)?.at(-1);
  if (last?.omitted) return `And ${countText(last.omitted, "more field")}.`;
  if (last) return last.fields.length ? "" : "The model describes none of its fields.";
  if (outline && id >= outline.entities) return "This run has no such entity.";
  return steerable ? "Waiting for its fields." : "Its fields need a run that is going.";
}

/**
 * @param {number} id
 * @param {import("./link.js").Link} link
 * @param {() => void} remove
 */
export function entityCard(id, link, remove) {
  const [title, since] = [html("h3"), html("span", { class: "muted" })];
  const [fields, remark] = [html("dl"), html("p", { class: "muted" })];
  const close = iconButton("close", `Stop watching entity ${id}`, remove);
  const header = html("header", {}, title, since, close);
  let drawn = "";
  function draw() {
    const sights = link.sightsOf(id);
    const last = sights.at(-1);
    const range = link.outline?.ranges.find(({ first, count }) => id < first + count);
    setText(title, `${plainText(range?.type ?? "entity", " ")} ${id}`);
    setText(since, last ? `since ${timeText(last.time)}` : "");
    setText(remark, remarkOn(id, link));
    const now = Math.max(link.status?.time ?? 0, last?.time ?? 0);
    if (drawn === `${last?.serial} ${now}`) return;
    drawn = `${last?.serial} ${now}`;
    fields.replaceChildren(...fieldRows(sights, now));
  }
  return { draw, element: html("article", { "data-entity": id }, header, fields, remark) };
}
