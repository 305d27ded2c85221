// Opens the traces, and mounts each part of the page on its element of index.html.
import { byId } from "./dom.js";
import { embedded } from "./embedded.js";
import { Store } from "./store.js";
import { decodeTrace } from "./trace.js";

/** @type {Record<string, (element: HTMLElement, store: Store) => void>} by the element's id */
const parts = {};

try {
  const store = new Store(await Promise.all(embedded.traces.map(decodeTrace)), embedded.extra);
  embedded.traces.length = 0;
  byId("notice").replaceChildren();
  for (const [id, mount] of Object.entries(parts)) mount(byId(id), store);
  Object.assign(window, { cwarp: store }); // for the browser's console, and for tests
  document.body.dataset.ready = "";
} catch (error) {
  byId("notice").textContent = `This page cannot be shown: ${error}`;
  throw error;
}
