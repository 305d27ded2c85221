// The page of a running simulation: mounts each part on its element of body.html.
import { tipElement } from "../analysis/card.js";
import { byId } from "../dom.js";
import { mountEntities } from "./entities.js";
import { mountHelm } from "./helm.js";
import { Link } from "./link.js";
import { mountLps } from "./lps.js";
import { mountHeader, mountNotice, mountStanding } from "./standing.js";
import { mountStatistics } from "./statistics.js";
import { mountTrends } from "./trends.js";

/** @type {Record<string, (element: HTMLElement, link: Link) => void>} by the element's id */
const parts = {
  helm: mountHelm,
  entities: mountEntities,
  top: mountHeader,
  notice: mountNotice,
  standing: mountStanding,
  trends: mountTrends,
  lps: mountLps,
  statistics: mountStatistics,
};

const link = new Link();
for (const [id, mount] of Object.entries(parts)) mount(byId(id), link);
document.body.append(tipElement);
Object.assign(window, { cwarp: link }); // for the browser's console, and for tests
document.body.dataset.ready = "";
link.follow();
