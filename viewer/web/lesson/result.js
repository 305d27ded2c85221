// How the run ended, against the sequential run that defines what is right.
import { html } from "../dom.js";
import { outcomeOf, tellingStep } from "./data.js";
import { section } from "./parts.js";

/** @param {import("./data.js").Outcome} outcome */
export function judgement({ fingerprint, failure, sequential }) {
  const right = fingerprint === sequential.fingerprint;
  const verdict = failure
    ? `The engine had to stop: ${failure}.`
    : `The fingerprint ${right ? "equals" : "differs from"} the sequential run's.`;
  return html("p", { class: `verdict ${right ? "right" : "wrong"}` }, verdict);
}

/**
 * @param {string} name
 * @param {{output: string, fingerprint: string | null}} run
 */
function described(name, { output, fingerprint }) {
  return html(
    "div",
    { class: "ending" },
    html("span", {}, name),
    html("code", {}, fingerprint ?? "no fingerprint"),
    output && html("pre", {}, output),
  );
}

/** @param {import("../store.js").Store} store */
export function result(store) {
  const body = html("div");
  const element = section("result", "How this run ends", body);
  store.subscribe(["trace"], (state) => {
    const { run } = state;
    const outcome = outcomeOf(state);
    const next = state.extra.runs[run + 1];
    const onclick = () => store.set({ run: run + 1, step: 0, playing: false });
    body.replaceChildren(judgement(outcome), described(outcome.label, outcome));
    if (outcome.fingerprint !== outcome.sequential.fingerprint)
      body.append(described("Sequential", outcome.sequential));
    if (next) body.append(html("button", { class: "primary", onclick }, `Next: ${next.label}`));
  });
  store.subscribe(["trace", "step"], (state) => (element.hidden = state.step < tellingStep(state)));
  return element;
}
