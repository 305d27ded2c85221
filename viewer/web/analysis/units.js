// Amounts as the panels show them, to three digits.

/** @param {number} value */
const rounded = (value) => String(Number(value.toPrecision(3)));

/**
 * @param {number} value
 * @param {number} base
 * @param {string[]} units each `base` times the one before
 */
function scaled(value, base, units) {
  let unit = 0;
  for (; value >= 999.5 && unit + 1 < units.length; unit++) value /= base;
  return rounded(value) + units[unit];
}

/** @param {number} value */
export const amountText = (value) => scaled(value, 1000, ["", "k", "M", "G", "T"]);

/** @param {number} bytes */
export const bytesText = (bytes) => scaled(bytes, 1024, [" B", " KiB", " MiB", " GiB", " TiB"]);

/** @param {number} seconds */
export const secondsText = (seconds) =>
  seconds ? scaled(seconds * 1e9, 1000, [" ns", " µs", " ms", " s"]) : "0";

/**
 * It says 0% and 100% only when they are exact.
 * @param {number} part from 0 to 1
 */
export function percentText(part) {
  if (part > 0 && part < 0.005) return "under 1%";
  return part < 1 && part >= 0.995 ? "over 99%" : `${Math.round(100 * part)}%`;
}

/**
 * Rounded down, as the command's summary has it.
 * @param {number} part from 0 to 1
 */
export const efficiencyText = (part) => `${Math.floor(100 * part + 1e-9)}%`;

/**
 * @param {number} part
 * @param {number} whole
 */
export const share = (part, whole) => (whole > 0 ? part / whole : 0);

/**
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} measure
 */
export const sum = (items, measure) => items.reduce((total, item) => total + measure(item), 0);

/**
 * The first of the items that measure most. There must be one.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} measure
 */
export const greatest = (items, measure) =>
  items.reduce((best, item) => (measure(item) > measure(best) ? item : best));
