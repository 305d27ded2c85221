// The controls. None waits for the run: what it did shows in the next news.
import { html } from "../dom.js";
import { icon } from "../icons.js";
import { onKeys } from "../keys.js";
import { briefText, setText } from "./text.js";

/** @typedef {import("./link.js").Link} Link */

/**
 * A number and its button. Enter gives the keys back to the page, and so does Esc.
 * @param {string} label
 * @param {import("../dom.js").Attributes} attributes
 * @param {(value: number) => void} act it gets 0 for an empty field
 * @param {...import("../dom.js").Child} face
 */
export function numberForm(label, attributes, act, ...face) {
  const input = html("input", { type: "number", min: 0, "aria-label": label, ...attributes });
  input.addEventListener("keydown", ({ key }) => key === "Escape" && input.blur());
  const form = html("form", { class: "segments" }, html("button", {}, ...face), input);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    act(Number(input.value));
    input.blur();
  });
  const edit = () => {
    input.focus();
    input.select();
  };
  return { form, input, edit };
}

/** @param {Link} link */
function paceControls(link) {
  /** @param {number} pace */
  const set = (pace) => link.order({ verb: "pace", pace });
  const field = numberForm("Pace", { step: "any", placeholder: "none" }, set, "Pace");
  /** Without a pace, it starts from the speed so far. @param {number} factor */
  function scale(factor) {
    const [first, last] = [link.samples[0], link.samples.at(-1)];
    const speed = last?.clock ? (last.time - first.time) / last.clock : 0;
    set(Number(briefText(factor * (link.status?.pace || speed || 1))));
  }
  const [slower, faster, free] = [() => scale(0.5), () => scale(2), () => set(0)];
  onKeys("Type a pace, in units of time a second", { p: field.edit });
  onKeys("Halve the pace; double it; take it off", { "<": slower, ">": faster, 0: free });
  let shown = 0;
  link.subscribe(() => {
    const pace = link.status?.pace ?? 0;
    if (pace === shown || document.activeElement === field.input) return;
    shown = pace;
    field.input.value = pace ? String(pace) : "";
  });
  const buttons = html(
    "div",
    { class: "segments" },
    html("button", { title: "Halve the pace (<)", onclick: slower }, "Slower"),
    html("button", { title: "Double the pace (>)", onclick: faster }, "Faster"),
    html("button", { title: "Take the pace off (0)", onclick: free }, "Flat out"),
  );
  return html("div", { class: "group" }, field.form, buttons);
}

/** @type {(element: HTMLElement, link: Link) => void} */
export function mountHelm(element, link) {
  const isPaused = () => link.status?.state === "paused";
  const toggle = () => link.order({ verb: isPaused() ? "go" : "pause" });
  const checkpoint = () => link.order({ verb: "checkpoint" });
  const [play, pause, word] = [icon("play"), icon("pause"), html("span")];
  const step = numberForm(
    "Instants in a step",
    { min: 1, max: 1e9, value: 1, required: true, class: "short" },
    (count) => link.order({ verb: "step", count }),
    icon("forward"),
    "Step",
  );
  const until = numberForm(
    "Time to pause at",
    { step: "any", placeholder: "time", required: true },
    (time) => link.order({ verb: "until", time }),
    icon("last"),
    "Until",
  );
  onKeys("Pause, or go", { Space: toggle });
  onKeys("Take a step", { ArrowRight: () => step.form.requestSubmit() });
  onKeys("Type a time to run until", { u: until.edit });
  onKeys("Write a checkpoint that is kept", { c: checkpoint });
  const controls = html(
    "fieldset",
    {},
    html("button", { class: "primary", title: "Space", onclick: toggle }, play, pause, word),
    step.form,
    until.form,
    paceControls(link),
    html("button", { title: "Write one that is kept (C)", onclick: checkpoint }, "Checkpoint"),
  );
  const refusal = html("p", { class: "refusal", role: "alert" });
  element.append(controls, refusal);
  link.subscribe(() => {
    controls.disabled = !link.steerable;
    play.toggleAttribute("hidden", !isPaused());
    pause.toggleAttribute("hidden", isPaused());
    setText(word, isPaused() ? "Go" : "Pause");
    setText(refusal, link.refusal && `✕ Refused: ${link.refusal}.`);
  });
}
