// Opens the traces, and mounts each part of the page on its element of body.html.
import { linkAddress } from "./address.js";
import { mountAnalysis } from "./analysis/analysis.js";
import { mountControls } from "./controls.js";
import { mountCounts } from "./counts.js";
import { mountDetails } from "./details.js";
import { mountDiagram } from "./diagram/diagram.js";
import { byId } from "./dom.js";
import { embedded } from "./embedded.js";
import { mountHeader, mountNotice } from "./header.js";
import { mountLesson } from "./lesson/lesson.js";
import { mountNarration } from "./narration.js";
import { mountOutput } from "./output.js";
import { mountPipeline } from "./pipeline/pipeline.js";
import { Store } from "./store.js";
import { decodeTrace } from "./trace.js";

/** @type {Record<string, (element: HTMLElement, store: Store) => void>} by the element's id */
const parts = {
  top: mountHeader,
  notice: mountNotice,
  controls: mountControls,
  narration: mountNarration,
  details: mountDetails,
  diagram: mountDiagram,
  pipeline: mountPipeline,
  lesson: mountLesson,
  output: mountOutput,
  counts: mountCounts,
  analysis: mountAnalysis,
};

try {
  const store = new Store(await Promise.all(embedded.traces.map(decodeTrace)), embedded.extra);
  embedded.traces.length = 0;
  linkAddress(store);
  for (const [id, mount] of Object.entries(parts)) mount(byId(id), store);
  Object.assign(window, { cwarp: store }); // for the browser's console, and for tests
  document.body.dataset.ready = "";
} catch (error) {
  byId("notice").textContent = `This page can't be shown: ${error}`;
  throw error;
}
