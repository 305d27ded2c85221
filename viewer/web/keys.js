// The keyboard. The help lists just what the parts of the page have asked for here.

/** @type {{purpose: string, actions: Record<string, () => void>}[]} */
export const bindings = [];

/**
 * @param {string} purpose
 * @param {Record<string, () => void>} actions by key, such as "r", "Shift+R" or "ArrowLeft"
 */
export function onKeys(purpose, actions) {
  bindings.push({ purpose, actions });
}

/**
 * Whether the focused element has a use of its own for a key.
 * @param {KeyboardEvent} event
 */
function isTaken({ target, key }) {
  if (!(target instanceof Element)) return false;
  if (target.closest("dialog")) return true;
  if (target.matches("input[type=range], input[type=radio]"))
    return key.length > 1 && key !== "Escape";
  if (target.matches("button, summary, input[type=checkbox]")) return key === " ";
  return target.matches("input, select, textarea");
}

/** @param {KeyboardEvent} event */
function nameOf({ key, shiftKey }) {
  if (key === "=") return "+"; // the same key, without Shift
  if (key === " ") return "Space";
  if (/^[a-z]$/i.test(key)) return shiftKey ? `Shift+${key.toUpperCase()}` : key.toLowerCase();
  return shiftKey && key.length > 1 ? `Shift+${key}` : key;
}

addEventListener("keydown", (event) => {
  if (event.ctrlKey || event.metaKey || event.altKey || event.defaultPrevented || isTaken(event))
    return;
  const name = nameOf(event);
  const action = bindings.find(({ actions }) => Object.hasOwn(actions, name))?.actions[name];
  if (!action) return;
  event.preventDefault();
  action();
});
