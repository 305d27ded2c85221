// Showing text that changes four times a second.

/**
 * Text that stays the same is left alone, so that it can be selected and isn't read out again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {number} value */
export const briefText = (value) => String(Number(value.toPrecision(4)));
