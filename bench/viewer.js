// Measures how soon a trace of a million steps opens, and how smoothly its diagram then pans.
//
//     node bench/viewer.js [REPEAT]
//
// CWARP names the command, as for the tests. The status is 0 whether or not the targets are met.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { cwarp, launch, scratch } from "../tests/browser/harness.js";

const STEPS = 1_000_000;
const MOST_OPENING_SECONDS = 3;
const MOST_FRAME_MS = 34; // two frames of a 60 Hz screen, for 19 frames in 20
const FRAMES = 40;
const ZOOMS = 8; // each a quarter as wide as the last
const TRACES = {
  "2 threads": ["--threads", 2],
  "64 simulated LPs": ["--lps", 64, "--simulated", 1],
};

const repeat = Number(process.argv[2] ?? 5);
assert.ok(Number.isInteger(repeat) && repeat > 0, "usage: node bench/viewer.js [REPEAT]");

async function secondsOf(action) {
  const began = performance.now();
  await action();
  return (performance.now() - began) / 1000;
}

/** Runs in the page: pans by a wheel turn in each frame, and returns the frames' milliseconds. */
async function pan(frames) {
  const canvas = document.querySelector(".plot canvas");
  const nextFrame = () => new Promise(requestAnimationFrame);
  const [times, places] = [[], new Set()];
  await nextFrame();
  for (let frame = 0; frame <= frames; frame++) {
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: frame < frames / 2 ? -4 : 4 }));
    await nextFrame();
    times.push(performance.now());
    places.add(canvas.frame.view.across.from);
  }
  if (places.size < 2) throw new Error("the diagram did not move");
  return times.slice(1).map((time, i) => time - times[i]);
}

const painted = (page) => page.waitForFunction(() => document.querySelector(".plot canvas")?.frame);

/** From nearly the whole run down to single events: each zoom's median and 95th percentile. */
async function panAtEachZoom(page) {
  await page.keyboard.press("0");
  const zooms = [];
  for (let zoom = 0; zoom < ZOOMS; zoom++) {
    for (let press = 0; press < (zoom ? 3 : 1); press++) await page.keyboard.press("+");
    await painted(page);
    const frames = (await page.evaluate(pan, FRAMES)).sort((a, b) => a - b);
    zooms.push({ median: frames[FRAMES / 2], slow: frames[Math.ceil(0.95 * FRAMES) - 1] });
  }
  return zooms;
}

async function measure(browser) {
  const making = await secondsOf(() => cwarp("view", "run.trace", "-o", "run.html"));
  const page = await browser.newPage({
    viewport: { width: 1440, height: 900 },
    reducedMotion: "reduce",
  });
  const loading = await secondsOf(async () => {
    await page.goto(pathToFileURL(scratch("run.html")).href);
    await painted(page);
  });
  const jumping = await secondsOf(async () => {
    await page.evaluate((step) => window.cwarp.set({ step }), 0.9 * STEPS);
    await painted(page);
  });
  assert.equal(await page.evaluate(() => window.cwarp.state.trace.steps.length), STEPS);
  await page.keyboard.press("r"); // the step to zoom around
  const zooms = await panAtEachZoom(page);
  await page.close();
  return { making, loading, jumping, zooms };
}

const best = (runs, figure) => Math.min(...runs.map(figure));
const printRow = (name, ...cells) =>
  console.log(`  ${name.padEnd(18)}${cells.map((cell) => cell.padStart(13)).join("")}`);

const browser = await launch();
const verdicts = [];
console.log(`\nThe viewer, on ${STEPS.toLocaleString("en")} steps: best of ${repeat}`);
printRow("", "page MiB", "view, s", "load, s", "jump, s", "frame, ms", "95%, ms");
for (const [name, placement] of Object.entries(TRACES)) {
  const limit = ["--trace", "run.trace", "--trace-limit", STEPS];
  cwarp("run", "phold", "-p", "declare=0", "--end", 25, ...placement, ...limit);
  const runs = [];
  while (runs.length < repeat) runs.push(await measure(browser));
  const [making, loading, jumping] = ["making", "loading", "jumping"].map((key) =>
    best(runs, (run) => run[key]),
  );
  const [median, slow] = ["median", "slow"].map((key) =>
    Math.max(...runs[0].zooms.map((_, zoom) => best(runs, (run) => run.zooms[zoom][key]))),
  );
  const mebibytes = statSync(scratch("run.html")).size / 2 ** 20;
  const figures = [mebibytes, making, loading, jumping, median, slow];
  printRow(name, ...figures.map((figure) => figure.toPrecision(3)));
  verdicts.push(
    [making + loading <= MOST_OPENING_SECONDS, `${name}: opens within ${MOST_OPENING_SECONDS} s`],
    [slow <= MOST_FRAME_MS, `${name}: 95% of frames within ${MOST_FRAME_MS} ms, at every zoom`],
  );
}
await browser.close();
console.log("\nTargets");
for (const [met, target] of verdicts) console.log(`  ${met ? "met     " : "MISSED  "}${target}`);
