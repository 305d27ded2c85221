// The model's own statistics so far, with a small chart of each one's mean.
import { html } from "../dom.js";
import { countText, plainText, timeText } from "../wording.js";
import { sparkline } from "./entity.js";
import { briefText, setText } from "./text.js";

/** @typedef {import("./link.js").Reading} Reading */

const FIGURES = /** @type {const} */ (["mean", "deviation", "min", "max"]);

/** @param {Reading[]} readings */
function rowsOf(readings) {
  const last = readings[readings.length - 1];
  return last.statistics.map((statistic, i) => {
    const means = readings.flatMap(({ time, statistics }) => {
      const { mean } = statistics[i];
      return mean === null ? [] : [{ time, half: mean / 2 }];
    });
    const values = FIGURES.map((figure) => statistic[figure]);
    return html(
      "tr",
      {},
      html("th", { scope: "row", title: statistic.help }, plainText(statistic.name, " ")),
      html("td", {}, countText(statistic.count)),
      ...values.map((value) => html("td", {}, value === null ? "–" : briefText(value))),
      html("td", { class: "bar" }, means.length > 0 && sparkline(means, last.time)),
    );
  });
}

/** @type {(element: HTMLElement, link: import("./link.js").Link) => void} */
export function mountStatistics(element, link) {
  const [when, rows] = [html("span", { class: "muted" }), html("tbody")];
  const names = ["Name", "Samples", "Mean", "Deviation", "Least", "Greatest", "Mean so far"];
  const head = html("thead", {}, html("tr", {}, ...names.map((name) => html("th", {}, name))));
  element.append(
    html("header", {}, html("h2", {}, "The model's statistics"), when),
    html("div", {}, html("table", {}, head, rows)),
  );
  let drawn = 0;
  link.subscribe(() => {
    const last = link.readings.at(-1);
    element.hidden = !last?.statistics.length;
    if (!last || last.serial === drawn) return;
    drawn = last.serial;
    const more = last.omitted ? `; ${countText(last.omitted)} more are not shown` : "";
    setText(when, `up to time ${timeText(last.time)}${more}`);
    rows.replaceChildren(...rowsOf(link.readings));
  });
}
