// The top of the page: what was run, which run and tab are shown, the theme, and the help.
import { html } from "./dom.js";
import { iconButton } from "./icons.js";
import { bindings, onKeys } from "./keys.js";
import { countText } from "./wording.js";

/** @typedef {import("./store.js").Store} Store */

/** @type {Record<string, string>} */
const KEY_NAMES = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Escape: "Esc" };

const INTRODUCTION =
  "Each lane is a logical process (LP), and time runs to the right. Nothing left of the " +
  "GVT line can be undone. Point at a mark for its story. Click a rollback for its " +
  "causes, an entity for its fields, or a message for its journey.";

/** @param {import("./trace.js").Trace} trace */
function factsOf(trace) {
  const driver = trace.driver === "simulated" ? "simulated network" : trace.driver;
  const sizes = [countText(trace.lps, "LP"), countText(trace.entities, "entity", "entities")];
  return [...sizes, driver, ...trace.params].join(" · ");
}

/** @param {string} introduction */
function showHelp(introduction) {
  const rows = bindings.flatMap(({ purpose, actions }) => {
    const names = Object.keys(actions).map((key) =>
      key.replace(/Arrow\w+|Escape/, (name) => KEY_NAMES[name]),
    );
    return [html("dt", {}, ...names.map((name) => html("kbd", {}, name))), html("dd", {}, purpose)];
  });
  const dialog = html(
    "dialog",
    { class: "card", "aria-label": "Help", closedby: "any", onclose: () => dialog.remove() },
    html(
      "header",
      {},
      html("h2", {}, "Reading this page"),
      iconButton("close", "Close (Esc)", () => dialog.close()),
    ),
    html("p", {}, introduction),
    html("dl", {}, ...rows),
  );
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * It follows the system until the reader chooses.
 * @param {(theme: "light" | "dark") => void} onTheme
 */
function themeButton(onTheme) {
  const system = matchMedia("(prefers-color-scheme: dark)");
  /** @param {boolean} dark */
  const apply = (dark) => {
    const theme = dark ? "dark" : "light";
    document.documentElement.dataset.theme = theme;
    onTheme(theme);
  };
  apply(system.matches);
  system.addEventListener("change", () => apply(system.matches));
  const toggle = () => apply(document.documentElement.dataset.theme === "light");
  onKeys("Switch between light and dark", { t: toggle });
  return iconButton("theme", "Light or dark (T)", toggle);
}

/**
 * @param {string} introduction what the help says above the keys
 * @param {(theme: "light" | "dark") => void} [onTheme]
 */
export function themeAndHelp(introduction, onTheme = () => {}) {
  const [theme, help] = [themeButton(onTheme), () => showHelp(introduction)];
  onKeys("Show this help", { "?": help });
  return html("div", { class: "segments" }, theme, iconButton("help", "Help (?)", help));
}

/**
 * @template {"run" | "tab"} Key
 * @param {Store} store
 * @param {Key} key
 * @param {[import("./store.js").State[Key], string][]} choices
 * @param {{step?: number}} [also] what else a choice sets
 */
function chooser(store, key, choices, also) {
  const buttons = choices.map(([value, name]) =>
    html("button", { onclick: () => store.set({ [key]: value, playing: false, ...also }) }, name),
  );
  store.subscribe([key], (state) => {
    buttons.forEach((button, i) => (button.ariaPressed = String(state[key] === choices[i][0])));
  });
  return html(
    "div",
    { class: "segments", role: "group", "aria-label": key, hidden: choices.length < 2 },
    ...buttons,
  );
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountHeader(element, store) {
  const [title, facts] = [html("h1"), html("p", { class: "facts muted" })];
  const runs = store.state.traces.map(
    ({ label }, run) => /** @type {[number, string]} */ ([run, label ?? `Run ${run + 1}`]),
  );
  element.append(
    html("span", { class: "brand" }, "cwarp"),
    title,
    facts,
    chooser(store, "run", runs, { step: 0 }),
    chooser(store, "tab", [
      ["steps", "Steps"],
      ["analysis", "Analysis"],
    ]),
    themeAndHelp(INTRODUCTION, (theme) => store.set({ theme })),
  );
  store.subscribe(["tab"], ({ tab }) => (document.body.dataset.tab = tab));
  store.subscribe(["trace"], ({ trace, extra }) => {
    title.textContent = extra?.lesson?.title ?? trace.model.replace(/.*\//, "");
    facts.textContent = facts.title = factsOf(trace);
    document.title = `${title.textContent} · cwarp`;
  });
}

/**
 * @param {HTMLElement} element
 * @param {Store} store
 */
export function mountNotice(element, store) {
  store.subscribe(["trace"], ({ trace: { cutShort } }) => {
    element.replaceChildren(...(cutShort ? [html("b", {}, "Incomplete. "), cutShort] : []));
  });
}
