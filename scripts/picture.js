// Takes the README's picture of the viewer, from a real run: a cascade, with its causes selected.
//
//     node scripts/picture.js FILE.png
//
// CWARP names the command, as for the tests.
import { pathToFileURL } from "node:url";
import { cwarp, launch, scratch } from "../tests/browser/harness.js";
import { goTo } from "../tests/browser/pages.js";

const [path] = process.argv.slice(2);
if (!path) throw new Error("usage: node scripts/picture.js FILE.png");

const model = ["phold", "-p", "entities=3", "-p", "events=1", "-p", "state=0", "-p", "remote=0.6"];
const run = ["-p", "declare=0", "--end", 8, "--lps", 3, "--simulated", 2];
cwarp("run", ...model, ...run, "--trace", "run.trace");
cwarp("view", "run.trace", "-o", "run.html");

const browser = await launch();
const page = await browser.newPage({
  viewport: { width: 1440, height: 860 },
  colorScheme: "light",
  reducedMotion: "reduce",
});
await page.goto(pathToFileURL(scratch("run.html")).href);
await page.waitForSelector("body[data-ready]");
await goTo(page, "cascade");
await page.keyboard.press("c");
await page.waitForFunction(() => document.querySelector(".plot canvas").frame);
await page.screenshot({ path });
await browser.close();
