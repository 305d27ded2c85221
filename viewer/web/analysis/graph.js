// The panel of the model's graph. Its nodes stand in a row, LP by LP. An arc that crosses from one
// LP to another is above them, and one that stays within an LP is below.
import { html, svg } from "../dom.js";
import { countText, shortened, timeText } from "../wording.js";
import { goTo, onHover, onPress } from "./card.js";
import { edgesOf, groupName, groupsOf } from "./groups.js";
import { fromSteps } from "./timeline.js";
import { greatest, percentText, share, sum } from "./units.js";

/** @typedef {import("../store.js").Store} Store */
/** @typedef {import("./groups.js").Group} Group */
/** @typedef {import("./groups.js").Edge} Edge */

const WIDTH = 900;
const LP_GAP = 10;
const MOST_ARCS = 400;
const LETTER_WIDTH = 8;

/**
 * @param {Group[]} groups
 * @param {boolean} anyCrossing
 */
function layoutOf(groups, anyCrossing) {
  const lps = [...new Set(groups.map(({ lp }) => lp))];
  const gap = Math.min(LP_GAP, WIDTH / lps.length / 8);
  const pitch = Math.min((WIDTH - 2 - gap * (2 * lps.length - 1)) / groups.length, 200);
  const used = pitch * groups.length + gap * (2 * lps.length - 1);
  const upright = pitch < 84; // the names then run upwards
  const top = !anyCrossing ? 16 : upright ? 150 : 190;
  const xs = groups.map(
    ({ lp }, i) => (WIDTH - used + gap) / 2 + (i + 0.5) * pitch + 2 * gap * lps.indexOf(lp),
  );
  const width = upright ? Math.min(0.84 * pitch, 40) : Math.min(pitch - 10, 140);
  const bottom = top + (upright ? 122 : 42);
  const below = anyCrossing ? 84 : 170; // for the arcs within an LP, and its name
  return { lps, gap, pitch, upright, top, bottom, below, xs, width };
}

/** @typedef {ReturnType<typeof layoutOf>} Layout */

/**
 * An arc with its arrowhead. It leaves a node on one side and enters on the other, so that the two
 * directions between a pair keep apart.
 * @param {Layout} layout
 * @param {Edge} edge
 * @param {number} height how far it reaches; negative is upwards
 * @param {number} thickness
 */
function arc({ xs, width, top, bottom }, { from, to }, height, thickness) {
  const [x1, x2] = [xs[from] + 0.22 * width, xs[to] - 0.22 * width];
  const base = height < 0 ? top : bottom;
  const head = Math.sign(height) * (4 + 1.3 * thickness);
  const peak = base + head + (4 / 3) * (height - head);
  const d = `M${x1} ${base}v${head}C${x1} ${peak} ${x2} ${peak} ${x2} ${base + head}`;
  return [
    svg("path", { class: "reach", d }),
    svg("path", { class: "shaft", d, "stroke-width": thickness }),
    svg("path", { class: "head", d: `M${x2} ${base}l${head / 2} ${head}h${-head}Z` }),
  ];
}

/**
 * A node's name, on two lines if it needs them and they fit.
 * @param {Layout} layout
 * @param {number} index
 * @param {string} name
 */
function nameTag({ xs, top, bottom, width, upright }, index, name) {
  const [along, across] = upright ? [bottom - top, width] : [width, bottom - top];
  if (across < 12) return [];
  const room = Math.floor(along / LETTER_WIDTH);
  const lines = name.length > room && across > 30 ? name.split(/ (?=\S*$)/) : [name];
  const transform = `translate(${xs[index]} ${(top + bottom) / 2}) rotate(${upright ? -90 : 0})`;
  return lines.map((line, i) => {
    const y = 4.5 + 15 * (i - (lines.length - 1) / 2);
    return svg("text", { class: "middle value", y, transform }, shortened(line, room));
  });
}

/**
 * @param {Store} store
 * @param {Group[]} groups
 * @param {Edge[]} edges
 * @param {string} noun what an edge counts
 */
function drawGraph(store, groups, edges, noun) {
  const { trace } = store.state;
  const names = groups.map((group) => groupName(trace, group));
  const crosses = (/** @type {Edge} */ { from, to }) => groups[from].lp !== groups[to].lp;
  const layout = layoutOf(groups, edges.some(crosses));
  const { xs, pitch, gap, top, bottom, below, width } = layout;
  const viewBox = `0 0 ${WIDTH} ${bottom + below + 1}`;
  const drawing = svg("svg", { viewBox, role: "group", "aria-label": "The model's graph" });

  for (const lp of layout.lps) {
    const own = xs.filter((_, i) => groups[i].lp === lp);
    const [x, span] = [own[0] - (pitch + gap) / 2, own.length * pitch + gap];
    const box = { x, width: span, y: top - 10, height: bottom - top + below + 10, rx: 6 };
    const label = { class: "middle value", x: x + span / 2, y: bottom + below - 8 };
    drawing.append(svg("rect", { class: "area waiting", ...box }));
    if (span > 18) drawing.append(svg("text", label, span > 44 ? `LP ${lp}` : lp));
  }

  const lengthOf = (/** @type {Edge} */ { from, to }) =>
    Math.abs(to - from) + (to > from ? 0 : 0.7);
  const most = Math.max(...edges.map(({ count }) => count));
  const [longestWithin, longestCrossing] = [false, true].map((crossing) =>
    Math.max(2, ...edges.filter((edge) => crosses(edge) === crossing).map(lengthOf)),
  );
  const crowding = Math.min(1, 6 / Math.sqrt(edges.length));
  const arcs = edges.map((edge) => {
    const height = crosses(edge)
      ? -24 - ((top - 30) * lengthOf(edge)) / longestCrossing
      : 14 + ((below - 40) * lengthOf(edge)) / longestWithin;
    const weight = Math.sqrt(edge.count / most);
    const mark = svg(
      "g",
      {
        class: `arc ${crosses(edge) ? "crossing" : "local"}`,
        opacity: 0.28 + 0.6 * weight * crowding,
      },
      ...arc(layout, edge, height, 0.8 + 2.4 * weight * crowding),
    );
    onHover(mark, () => ({
      heading: `From ${names[edge.from]} to ${names[edge.to]}`,
      rows: [
        [countText(edge.count, noun), ""],
        ["Least delay", timeText(edge.delay)],
      ],
    }));
    return mark;
  });

  /** @param {number} index of the node whose arcs stand out, or -1 */
  function pickOut(index) {
    drawing.classList.toggle("picking", index >= 0);
    edges.forEach(({ from, to }, i) =>
      arcs[i].classList.toggle("picked", [from, to].includes(index)),
    );
  }

  const nodes = groups.map((group, index) => {
    const name = names[index];
    const node = svg(
      "g",
      { class: "node", onpointerenter: () => pickOut(index), onpointerleave: () => pickOut(-1) },
      svg("rect", { x: xs[index] - width / 2, y: top, width, height: bottom - top, rx: 5 }),
      ...nameTag(layout, index, name),
    );
    onHover(node, () => ({
      heading: name,
      rows: [
        ["Placed on", `LP ${group.lp}`],
        ["Entities", countText(group.size)],
      ],
    }));
    onPress(node, name, () =>
      goTo(store, store.state.step, { type: "entity", entity: group.first }),
    );
    return node;
  });
  drawing.append(...arcs, ...nodes);
  return drawing;
}

/**
 * @param {Store} store
 * @param {boolean} declared whether it shows the declared links, or the events that were sent
 * @param {(declared: boolean) => void} choose
 * @returns {import("./card.js").Panel}
 */
export function graph(store, declared, choose) {
  const { trace } = store.state;
  const title = "The model and its placement";
  const source = declared
    ? `From ${countText(trace.links.length)} of ${countText(trace.linksDeclared, "declared link")}`
    : fromSteps(trace);
  const grouping = groupsOf(trace);
  const { groups } = grouping;
  if (!groups.length) return { title, reading: "The model has no entities.", source };

  const edges = edgesOf(trace, grouping, declared).sort((a, b) => a.count - b.count);
  const crossing = edges.filter(({ from, to }) => groups[from].lp !== groups[to].lp);
  const noun = declared ? "link" : "event";
  const placed = sum(groups, ({ size }) => size);
  const sentences = [
    (placed < trace.entities ? "The first " : "") +
      countText(placed, "entity", "entities") +
      `${placed > groups.length ? `, in ${groups.length} groups` : ""}.`,
  ];
  if (crossing.length) {
    const part = share(
      sum(crossing, ({ count }) => count),
      sum(edges, ({ count }) => count),
    );
    const { delay } = greatest(crossing, (edge) => -edge.delay);
    sentences.push(
      `Of the ${noun}s between entities, ${percentText(part)} cross to another LP, with delays ` +
        `as small as ${timeText(delay)}.`,
    );
  } else if (trace.lps > 1) sentences.push(`No ${noun} crosses to another LP.`);
  if (!crossing.length && edges.length) {
    const { from, to, count } = edges[edges.length - 1];
    const ends = [from, to].map((group) => groupName(trace, groups[group]));
    sentences.push(
      `The heaviest arc is from ${ends.join(" to ")}, with ${countText(count, noun)}.`,
    );
  }
  if (edges.length > MOST_ARCS)
    sentences.push(`The ${MOST_ARCS} heaviest of ${countText(edges.length)} arcs are drawn.`);

  /** @type {(label: string, value: boolean) => Node} */
  const choice = (label, value) =>
    html(
      "button",
      { "aria-pressed": String(value === declared), onclick: () => choose(value) },
      label,
    );
  const figure = html(
    "div",
    {},
    trace.links.length > 0 &&
      html("p", { class: "choice" }, choice("Declared links", true), choice("Events sent", false)),
    drawGraph(store, groups, edges.slice(-MOST_ARCS), noun),
  );
  return {
    title,
    reading: sentences.join(" "),
    figure,
    key: crossing.length
      ? [
          ["line event", "above: crosses LPs"],
          ["line lp", "below: stays within one"],
        ]
      : [],
    source,
  };
}
