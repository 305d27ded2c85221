// Choosing entities, by id or by type. The address names them, so a reload keeps them.
import { html } from "../dom.js";
import { icon } from "../icons.js";
import { onKeys } from "../keys.js";
import { countText, shortened } from "../wording.js";
import { entityCard } from "./entity.js";
import { numberForm } from "./helm.js";

/** @typedef {import("./link.js").Link} Link */
/** @typedef {import("./link.js").Outline} Outline */

const MOST_CHOSEN = 12;
const LONGEST_NAME = 30;

/** @param {Outline | null} outline */
function typeOptions(outline) {
  /** @type {Map<string, number>} */
  const counts = new Map();
  for (const { type, count } of outline?.ranges ?? [])
    counts.set(type, (counts.get(type) ?? 0) + count);
  return [...counts].map(([type, count]) =>
    html("option", { value: type }, `${shortened(type, LONGEST_NAME)} (${countText(count)})`),
  );
}

/** @type {(link: Link, wanted: string) => number | undefined} */
function firstUnchosen({ outline, chosen }, wanted) {
  for (const { type, first, count } of outline?.ranges ?? [])
    for (let id = first; type === wanted && id < first + count; id++)
      if (!chosen.has(id)) return id;
  return undefined;
}

/** @type {(element: HTMLElement, link: Link) => void} */
export function mountEntities(element, link) {
  /** @type {Map<number, ReturnType<typeof entityCard>>} */
  const cards = new Map();
  const shelf = html("div", { class: "shelf" });
  const hint = html("p", { class: "hint muted" }, "Watch an entity to see its fields change.");

  function noteChoice() {
    const fragment = cards.size ? `#entities=${[...cards.keys()]}` : "";
    history.replaceState(null, "", location.pathname + fragment);
    link.refuse("");
  }

  /** @param {number} id */
  function remove(id) {
    cards.get(id)?.element.remove();
    cards.delete(id);
    link.chosen.delete(id);
    noteChoice();
  }

  /** @param {number | undefined} id */
  function add(id) {
    if (id === undefined) return link.refuse("no entity of that type is left to watch");
    if (cards.has(id)) return;
    if (cards.size === MOST_CHOSEN) return link.refuse(`a page watches ${MOST_CHOSEN} at most`);
    const card = entityCard(id, link, () => remove(id));
    cards.set(id, card);
    link.chosen.set(id, []);
    shelf.append(card.element);
    noteChoice();
  }

  const byId = numberForm("Entity's id", { placeholder: "id", required: true }, add, "Watch");
  const types = html("select", { "aria-label": "Type of entity" });
  const addOfType = () => add(firstUnchosen(link, types.value));
  const next = html("button", { title: "Watch the next of this type (N)", onclick: addOfType });
  next.append(icon("plus"), "Next");
  const choosers = html("fieldset", {}, byId.form, html("div", { class: "segments" }, next, types));
  element.append(html("header", {}, html("h2", {}, "Entities"), choosers), shelf, hint);
  onKeys("Type the id of an entity to watch", { e: byId.edit });
  onKeys("Watch the next entity of the chosen type", { n: addOfType });

  const named = new URLSearchParams(location.hash.slice(1)).get("entities") ?? "";
  for (const id of named.split(",")) if (/^\d{1,10}$/.test(id)) add(Number(id));

  /** @type {Outline | null} */
  let listed = null;
  link.subscribe(() => {
    choosers.disabled = !link.outline;
    if (listed !== link.outline) {
      listed = link.outline;
      types.replaceChildren(...typeOptions(listed));
      byId.input.max = String((listed?.entities ?? 0) - 1);
    }
    hint.hidden = cards.size > 0;
    for (const { draw } of cards.values()) draw();
  });
}
