// What the page maker, viewer/page/page.c, put into this page.
import { byId } from "./dom.js";

/**
 * @typedef {object} Embedded
 * @property {string[]} kinds the name of each kind of step, such as "batch_send"
 * @property {import("./sentences.js").Template[]} templates
 * @property {import("./trace.js").TraceData[]} traces
 * @property {any} extra such as a lesson's texts, or null
 */

/** @type {Embedded} */
export const embedded = JSON.parse(byId("data").textContent ?? "");
byId("data").remove();
