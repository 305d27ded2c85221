// The JWarp pipeline of each LP at the current step: five threads, and the queues between them.
import { html } from "../dom.js";
import { Flag, Kind, MASTER, NONE, stepsByKind } from "../trace.js";
import { shortTime, timeText } from "../wording.js";
import { booksOf, QUEUES } from "./books.js";
import { contents, WITH_POINTERS } from "./contents.js";

/** @typedef {import("../store.js").Store} Store */

const MOST_AT_ONCE = 4; // with more LPs, the step's own is shown, and those that are pinned
const CHIP_REM = 3.2; // a first guess, since a chip is as wide as its text
const POINTERS_REM = 4.6;

const THREADS = {
  cs2ib: "Receives from the network",
  ib2iq: "Decodes, acknowledges, and takes GVT requests",
  lp: "Handles events, saves states and rolls back",
  oq2ob: "Encodes batches",
  ob2cs: "Sends to the network",
};

const PURPOSES = {
  IB: "input buffer",
  IQ: "input queue",
  OQ: "output queue",
  OB: "output buffer",
  SS: "state stack",
  unacked: "sent, and still counted in this LP's GVT reports",
};

/** The threads that a kind of step keeps busy, where that is not `lp` alone. */
const BUSY = {
  [Kind.BATCH_ARRIVE]: ["cs2ib"],
  [Kind.ACK_ARRIVE]: ["cs2ib"],
  [Kind.GVT_ASKED]: ["cs2ib"],
  [Kind.GVT_TOLD]: ["cs2ib"],
  [Kind.MERGE]: ["ib2iq"],
  [Kind.ACK_TAKE]: ["ib2iq"],
  [Kind.ACK_SEND]: ["ib2iq", "ob2cs"],
  [Kind.BATCH_SEND]: ["oq2ob", "ob2cs"],
  [Kind.GVT_REPORT]: ["lp", "ob2cs"],
  [Kind.NULL_SEND]: ["lp", "ob2cs"],
  [Kind.VOTE_SEND]: ["lp", "ob2cs"],
};

function heading() {
  return html(
    "div",
    { class: "stages heading" },
    ...Object.entries(THREADS).map(([name, title]) =>
      html("code", { "data-thread": name, title }, name),
    ),
    ...QUEUES.slice(0, 4).map((name) =>
      html(
        "span",
        { "data-stage": name, title: PURPOSES[name] },
        html("b", {}, name),
        WITH_POINTERS.includes(name) && ` ${PURPOSES[name]}`,
      ),
    ),
  );
}

/** @param {number} lp */
function emptyRow(lp) {
  return html(
    "div",
    { class: "stages", "data-lp": lp, role: "group", "aria-label": `LP ${lp}` },
    html("div", { class: "standing" }),
    ...Object.entries(THREADS).map(([name, job]) =>
      html("i", { "data-thread": name, title: `${name}: ${job}` }),
    ),
    html("b", { class: "tag stack", title: PURPOSES.SS }, "SS"),
    html("b", { class: "tag sent", title: PURPOSES.unacked }, "unacked"),
    ...QUEUES.map((name) =>
      html("div", { class: "queue", "data-stage": name, role: "group", "aria-label": name }),
    ),
  );
}

/**
 * @param {Store} store
 * @param {HTMLElement} row
 * @param {number} lp
 * @param {Record<string, number>} rooms by queue, how many chips may fit
 * @returns {(() => void)[]} each leaves chips out of a queue until it fits
 */
function fillRow(store, row, lp, rooms) {
  const { trace, step } = store.state;
  const { lvt, gvt, marking, entries } = booksOf(trace).at(lp, step);
  const known = gvt === NONE || trace.steps.time[gvt] < 0 ? "–" : shortTime(trace.steps.time[gvt]);
  row.classList.toggle("acting", trace.steps.lp[step] === lp);
  row.firstElementChild?.replaceChildren(
    html("b", {}, `LP ${lp}`, marking && html("abbr", { title: "It marks its acks" }, " ⚑")),
    html("span", { class: "lvt" }, `LVT ${timeText(lvt)}`),
    html("span", { class: "gvt" }, `GVT ${known}`),
  );
  // The trace doesn't tell that a lesson has switched off the list of what awaits an ack.
  const isKept = (/** @type {string} */ name) =>
    name !== "unacked" || trace.label !== "Without acks";
  const isCounted = trace.steps.flags[stepsByKind(trace)[Kind.GVT_REPORT][0]] & Flag.COUNTED;
  row.querySelector(".tag.sent")?.replaceChildren(isCounted ? "counted" : "unacked");
  return QUEUES.map((name) => {
    const box = /** @type {Element} */ (row.querySelector(`[data-stage="${name}"]`));
    const all = entries(name);
    let room = rooms[name];
    const fill = () =>
      box.replaceChildren(
        ...(isKept(name)
          ? contents(store, name, all, gvt, room)
          : [html("span", { class: "more" }, "not kept")]),
      );
    fill();
    return () => {
      for (room = Math.min(room, all.length); box.scrollWidth > box.clientWidth && room-- > 0; )
        fill();
    };
  });
}

/** @param {HTMLElement} row */
function measureRooms(row) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const rooms = QUEUES.map((name) => {
    const width = (row.querySelector(`[data-stage="${name}"]`)?.clientWidth ?? 0) / rem;
    const [taken, least] = WITH_POINTERS.includes(name) ? [POINTERS_REM, 3] : [0, 2];
    return [name, Math.max(least, Math.floor((width - taken) / CHIP_REM))];
  });
  return Object.fromEntries(rooms);
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountPipeline(element, store) {
  const picker = html("div", { class: "picker", role: "group", "aria-label": "LPs to keep shown" });
  const head = heading();
  const list = html("div");
  element.classList.add("card");
  element.append(picker, head, list);
  /** @type {Map<number, HTMLElement>} */
  const rows = new Map();
  /** @type {Set<number>} */
  const pinned = new Set();
  /** @type {Record<string, number> | null} */
  let rooms = null;
  let followed = 0;

  function show() {
    const { trace, step } = store.state;
    const { lp, kind } = trace.steps;
    if (lp[step] !== MASTER) followed = lp[step];
    const wanted = [...Array(trace.lps).keys()].filter(
      (each) => trace.lps <= MOST_AT_ONCE || each === followed || pinned.has(each),
    );
    if (wanted.join() !== [...rows.keys()].join()) {
      rows.clear();
      for (const each of wanted) rows.set(each, emptyRow(each));
      list.replaceChildren(...rows.values());
    }
    // All are filled before any is measured, which spares the browser a layout for each.
    [...rows]
      .flatMap(([each, row]) => fillRow(store, row, each, (rooms ??= measureRooms(row))))
      .forEach((fit) => fit());
    const busy = lp[step] === MASTER ? [] : (BUSY[kind[step]] ?? ["lp"]);
    for (const thread of element.querySelectorAll("[data-thread]"))
      thread.classList.toggle("busy", busy.includes(thread.getAttribute("data-thread") ?? ""));
    picker.querySelectorAll("button").forEach((button, each) => {
      button.ariaPressed = String(pinned.has(each));
      button.classList.toggle("touched", each === followed);
    });
  }

  /** @param {number} lp */
  function pin(lp) {
    if (!pinned.delete(lp)) pinned.add(lp);
    show();
  }

  store.subscribe(["trace"], ({ trace: { lps } }) => {
    picker.hidden = lps <= MOST_AT_ONCE;
    picker.replaceChildren(
      html("span", { class: "caption" }, "Pin an LP"),
      ...Array.from({ length: lps }, (_, lp) => html("button", { onclick: () => pin(lp) }, lp)),
    );
  });
  store.subscribe(["trace", "step"], show);
  new ResizeObserver(() => {
    rooms = null;
    requestAnimationFrame(show);
  }).observe(head);
}
