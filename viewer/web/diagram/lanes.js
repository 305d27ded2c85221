// What runs down the diagram: a lane for each LP, with a row for each of its entities. Heights are
// shares of the whole, from 0 to 1.
import { Kind, MASTER, countWhile, perTrace, spanOf, stepsByKind } from "../trace.js";

/** @typedef {import("../trace.js").Span} Span */
/** @typedef {{lp: number, top: number, height: number, rows: number, spans: Span[]}} Lane */

/** Up to this many entities all rows are equally tall. Beyond it all lanes are. */
const FEW_ENTITIES = 24;
const MOST_GUESTS = 65536; // that move to one lane; the rest share its middle

/**
 * Entities that have a row on an LP on which they didn't begin: they move there, or it helps.
 * @param {import("../trace.js").Trace} trace
 */
function guestsOf(trace) {
  const { lp, peer, entity, count } = trace.steps;
  const lists = stepsByKind(trace);
  const guests = Array.from({ length: trace.lps }, () => /** @type {Set<number>} */ (new Set()));
  if (lists[Kind.COLOUR].length || lists[Kind.ATTEMPT].length > 1)
    for (const step of lists[Kind.EXECUTE]) guests[lp[step]].add(entity[step]);
  for (const step of lists[Kind.MIGRATE])
    for (let i = 0; i < Math.min(count[step], MOST_GUESTS - guests[peer[step]].size); i++)
      guests[peer[step]].add(entity[step] + i);
  return guests.flatMap((ids, host) =>
    [...ids]
      .filter((id) => spanOf(trace, id)?.lp !== host)
      .map((first) => ({ first, count: 1, lp: host, type: "" })),
  );
}

class Lanes {
  /** @type {Map<Span, number>} the row, in its lane, of each span's first entity */
  #firstRows = new Map();

  /** @param {import("../trace.js").Trace} trace */
  constructor(trace) {
    this.hasMaster = stepsByKind(trace)[Kind.GVT_START].length > 0;
    /** @type {Lane[]} */
    this.all = Array.from({ length: trace.lps }, (_, lp) => {
      return { lp, top: 0, height: 0, rows: 0, spans: [] };
    });
    for (const span of [...trace.spans, ...guestsOf(trace)].sort((a, b) => a.first - b.first)) {
      const lane = this.all[span.lp];
      this.#firstRows.set(span, lane.rows);
      lane.rows += span.count;
      lane.spans.push(span);
    }
    /** @param {Lane} lane */
    const weight = (lane) => (trace.entities <= FEW_ENTITIES ? Math.max(1, lane.rows) : 1);
    const total = this.all.reduce((sum, lane) => sum + weight(lane), 0);
    let top = 0;
    for (const lane of this.all) {
      Object.assign(lane, { top, height: weight(lane) / total });
      top += lane.height;
    }
    this.rowHeight = Math.min(...this.all.map((lane) => lane.height / Math.max(1, lane.rows)));
  }

  /**
   * The middle of an entity's row; or of the lane, if the entity has no row there.
   * @param {number} lp
   * @param {number} entity may be NONE
   */
  level(lp, entity) {
    const lane = this.all[lp === MASTER ? 0 : lp] ?? this.all[0];
    const { spans } = lane;
    const span = spans[countWhile(spans.length, (i) => spans[i].first <= entity) - 1];
    if (!span || entity >= span.first + span.count) return lane.top + lane.height / 2;
    const row = (this.#firstRows.get(span) ?? 0) + entity - span.first;
    return lane.top + ((row + 0.5) / lane.rows) * lane.height;
  }

  /**
   * The entities whose rows lie between two levels.
   * @param {Lane} lane
   * @param {number} from
   * @param {number} to
   */
  *entitiesBetween(lane, from, to) {
    const [first, last] = [from, to].map((level) => ((level - lane.top) / lane.height) * lane.rows);
    for (const span of lane.spans) {
      const row = this.#firstRows.get(span) ?? 0;
      for (let i = Math.max(0, Math.floor(first - row)); i < Math.min(span.count, last - row); i++)
        yield span.first + i;
    }
  }
}

export const lanesOf = perTrace((trace) => new Lanes(trace));
