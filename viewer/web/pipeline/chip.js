// The small box that stands for one thing in a queue. Its shape says what, as in the diagram.
import { html } from "../dom.js";
import { eventOf } from "../fates.js";
import { eventName } from "../sentences.js";
import { Flag, Kind, entityName } from "../trace.js";
import { shortTime, timeText } from "../wording.js";

/** @typedef {import("./queue.js").Entry} Entry */
/** @typedef {import("../trace.js").Trace} Trace */

const STANDINGS = {
  waiting: "",
  kept: "",
  undone: ", undone and pending again",
  held: ", held back until the event that sent it commits",
  doubted: ", in doubt: it stands if it is sent again",
  green: ", green: on the board for any LP to take",
  red: ", red: an earlier event could affect it",
  marked: ", acknowledged with a mark: it counts in the next report",
};

/**
 * @param {Trace} trace
 * @param {number} item
 * @returns {{shape: string, label: string, name?: string, title: string}}
 */
function describe(trace, item) {
  const { kind, flags, time, time2, entity, sender, peer, count } = trace.steps;
  const when = shortTime(time[item]);
  const whose = () => entityName(trace, entity[item]);
  switch (kind[item]) {
    case Kind.SAVE: {
      const label = timeText(Math.max(0, time2[item]));
      const title = `${whose()}'s state of ${label}, saved before the event for ${when}`;
      return { shape: "save", label, title };
    }
    case Kind.ACK_SEND:
    case Kind.ACK_ARRIVE: {
      const title = `ack ${kind[item] === Kind.ACK_SEND ? "to" : "from"} LP ${peer[item]}`;
      return flags[item] & Flag.MARKED
        ? { shape: "ack marked", label: "ack", title: `marked ${title}` }
        : { shape: "ack", label: "ack", title };
    }
    case Kind.GVT_ASKED:
      return { shape: "gvt", label: "start", title: `start of GVT round ${count[item]}` };
    case Kind.GVT_REPORT:
      return { shape: "gvt", label: when, name: "report", title: `report of ${when}` };
    case Kind.GVT_TOLD:
      return { shape: "gvt", label: when, name: "GVT", title: `broadcast of GVT ${when}` };
    case Kind.NULL_SEND:
    case Kind.NULL_TAKE:
      return { shape: "signal", label: when, name: "null", title: `promise of ${when}` };
    case Kind.VOTE_SEND:
    case Kind.VOTE_TAKE:
      return flags[item] & Flag.CLOSING
        ? { shape: "signal", label: "done", title: "word that all has been sent" }
        : { shape: "signal", label: when, name: "vote", title: `vote of ${when}` };
    case Kind.CALL_SEND:
    case Kind.CALL_TAKE:
      return { shape: "signal", label: "call", title: "call to help with the green events" };
  }
  const event = eventOf(trace, item);
  const name = eventName(trace, event);
  const route = `from ${entityName(trace, sender[item])} to ${whose()}`;
  const title = `${name ?? "event"} for ${when} ${route}`;
  const brief = name ?? `→${trace.names.entities?.[entity[item]] ?? entity[item]}`;
  if (flags[item] & Flag.DELETION)
    return { shape: "undone", label: when, name: "delete", title: `deletion of the ${title}` };
  return event === item
    ? { shape: "event", label: when, name: brief, title }
    : { shape: "anti", label: `−${when}`, name: brief, title: `anti-message of the ${title}` };
}

/**
 * @param {import("../store.js").Store} store
 * @param {Entry} entry
 * @param {boolean} touched by the current step
 * @param {boolean} tall with room for a name under the time
 */
export function chip(store, { item, standing, leaving }, touched, tall) {
  const { trace } = store.state;
  const { kind, entity, subject } = trace.steps;
  const { shape, label, name, title } = describe(trace, item);
  /** @type {import("../store.js").Selection} */
  const selection =
    kind[item] === Kind.SAVE
      ? { type: "entity", entity: entity[item] }
      : { type: "message", step: kind[item] === Kind.ANTI ? item : subject[item] };
  const told = `${title}${leaving ? ", which leaves now" : STANDINGS[standing]}`;
  const button = html(
    "button",
    {
      class: ["chip", shape, standing, leaving && "leaving", touched && "touched"]
        .filter(Boolean)
        .join(" "),
      title: told,
      "aria-label": told,
      onclick: () => store.set({ selection }),
    },
    html("b", {}, label),
    tall && name && html("small", {}, name),
  );
  button.style.setProperty("--letters", String(label.length)); // only the name may be cut short
  return button;
}
