// Series that span a run of any length in bounded memory.

const MOST_MOMENTS = 400;

/**
 * The first and the last moment, and at most `count` others that are evenly apart.
 * @template T
 * @param {T[]} moments
 * @param {number} count
 * @param {(moment: T) => number} place
 * @param {number} [leastGap]
 */
export function thinned(moments, count, place, leastGap = 0) {
  if (moments.length < 3) return moments;
  const [first, last] = [moments[0], moments[moments.length - 1]];
  const gap = Math.max((place(last) - place(first)) / count, leastGap);
  // Fixed cells, so that thinning again doesn't wear away what is old.
  const size = 2 ** Math.ceil(Math.log2(gap));
  /** @param {T} moment */
  const cell = (moment) => Math.floor(place(moment) / size);
  const others = moments.slice(1, -1).filter((moment, i) => cell(moment) > cell(moments[i]));
  return [first, ...others, last];
}

/**
 * @template {{serial: number}} T
 * @param {T[]} known
 * @param {T[]} fresh some of which may be known
 * @param {(moment: T) => number} place
 */
export function extend(known, fresh, place) {
  const seen = known.at(-1)?.serial ?? 0;
  const all = known.concat(fresh.filter(({ serial }) => serial > seen));
  return all.length > MOST_MOMENTS ? thinned(all, (MOST_MOMENTS * 3) / 4, place) : all;
}
