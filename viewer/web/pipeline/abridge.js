// Shortens a long list to its ends and what matters in between, without sorting all of it.
import { countWhile } from "../trace.js";

/**
 * @template T
 * @param {T[]} list
 * @param {number} most
 * @param {(a: T, b: T) => number} compare
 */
function least(list, most, compare) {
  /** @type {T[]} */
  const found = [];
  for (const item of most > 0 ? list : []) {
    if (found.length === most && compare(item, found[most - 1]) >= 0) continue;
    found.splice(
      countWhile(found.length, (i) => compare(found[i], item) < 0),
      0,
      item,
    );
    found.length = Math.min(found.length, most);
  }
  return found;
}

/**
 * @template {object} T
 * @param {T[]} list
 * @param {object} how
 * @param {number} how.room in items; the numbers that stand for the rest need one of them
 * @param {"first" | "last"} how.end the one to show
 * @param {(item: T) => boolean} how.matters such items are shown before any others
 * @param {(a: T, b: T) => number} how.compare
 * @returns {(T | number)[]} in order, with a count in place of each run that is left out
 */
export function abridge(list, { room, end, matters, compare }) {
  if (list.length <= room) return [...list].sort(compare);
  if (!room) return [list.length];
  const fromEnd =
    end === "first" ? compare : (/** @type {T} */ a, /** @type {T} */ b) => compare(b, a);
  const [nearest, ...others] = least(list, Math.max(1, room - 1), fromEnd);
  const wanted = new Set([nearest, ...least(list.filter(matters), room - 2, fromEnd), ...others]);
  const shown = [...wanted].slice(0, others.length + 1).sort(compare);
  const before = Array(shown.length + 1).fill(0);
  for (const item of list) {
    const place = countWhile(shown.length, (i) => compare(shown[i], item) < 0);
    if (shown[place] !== item) before[place]++;
  }
  return before.flatMap((count, i) => [count, shown[i]]).filter(Boolean);
}

/**
 * Shares room between lists, so that the short ones are whole.
 * @param {number[]} lengths
 * @param {number} room
 */
export function share(lengths, room) {
  const shares = lengths.map(() => 0);
  while (room > 0 && shares.some((given, i) => given < lengths[i]))
    for (let i = lengths.length - 1; i >= 0 && room > 0; i--)
      if (shares[i] < lengths[i]) {
        shares[i]++;
        room--;
      }
  return shares;
}
