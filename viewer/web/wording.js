// Numbers and users' text as a sentence has them. viewer/sentences/wording.c gives the very same
// characters, where it has the function.

// Beyond these a time has an exponent, which has two digits in both C and JavaScript.
const LEAST_PLAIN = 1e-9;
const MOST_PLAIN = 1e21;

/**
 * "7.0", "4.25", "0.0012": two decimals or two digits, and `extra` more, less trailing zeros.
 * @param {number} time
 */
export function timeText(time, extra = 0) {
  if (!Number.isFinite(time)) return "infinity";
  if (time === 0) return "0.0";
  const plain = Math.abs(time) >= LEAST_PLAIN && Math.abs(time) < MOST_PLAIN;
  let decimals = 2 + extra;
  for (let scaled = Math.abs(time); plain && scaled < 0.1; decimals++) scaled *= 10;

  /** @param {number} count */
  const digits = (count) => (plain ? time.toFixed(count) : time.toExponential(count));
  // An exact last 5 stays, since C and JavaScript would round it different ways.
  const longer = digits(decimals + 1);
  const text = longer.split("e")[0].endsWith("5") && +longer === time ? longer : digits(decimals);
  return text.replace(/(\.\d+?)0*(?=e|$)/, "$1");
}

/** @param {number} time */
export const shortTime = (time) => (Number.isFinite(time) ? timeText(time) : "∞");

/**
 * "1,234". With a noun, "1 event" or "2 events".
 * @param {number} count
 * @param {string} [noun]
 * @param {string} [plural]
 */
export function countText(count, noun, plural = `${noun}s`) {
  const digits = String(count).replace(/\B(?=(\d{3})+$)/g, ",");
  return noun ? `${digits} ${count === 1 ? noun : plural}` : digits;
}

/**
 * With control characters spelt out, and `newline` between its lines.
 * @param {string} text
 * @param {string} newline
 */
export function plainText(text, newline) {
  return text
    .replace(/\n$/, "")
    .replace(/\p{Cc}/gu, (control) =>
      control === "\n" ? newline : `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`,
    );
}

/**
 * Some of the user's text, for a place with room for `most` characters.
 * @param {string} text
 * @param {number} most
 */
export function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const tail = Math.floor(most / 2); // it has the id
  return `${letters.slice(0, most - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}
