// The queues of real runs.
import assert from "node:assert/strict";
import { audit } from "./audit.js";
import { cwarp, SOAK, test } from "./harness.js";
import { goTo, openReady, queuesOf } from "./pages.js";

function openRun(open, ...words) {
  cwarp("run", "phold", ...words, "--trace", "pipeline.trace");
  cwarp("view", "pipeline.trace", "-o", "pipeline.html");
  return openReady(open, "pipeline.html");
}

const RUNS = {
  simulated: ["--lps", 4, "--simulated", 7, "--save-every", 3, "--memory", "256K"],
  processes: ["--lps", 2],
  ...(SOAK && { threads: ["--threads", 3] }),
};
for (let seed = 1; SOAK && seed <= 20; seed++)
  RUNS[`seed ${seed}`] = ["--lps", 2 + (seed % 6), "--simulated", seed, "--memory", "256K"];

for (const [name, placement] of Object.entries(RUNS))
  test(`the queues agree with the engine's reports: ${name}`, async ({ open }) => {
    const end = name === "processes" ? 10 : 80;
    const model = ["-p", "entities=32", "-p", "events=2", "-p", "declare=0", "--end", end];
    const page = await openRun(open, ...model, ...placement);
    const { wrong, reports, restores, fossils } = await page.evaluate(audit);
    assert.deepEqual(wrong.slice(0, 5), []);
    assert.ok(reports > 0);
    if (name === "simulated") assert.ok(restores > 0 && fossils > 0);
  });

const OPTIONS = [
  ["--sync", "breathing"],
  ["--cancellation", "lazy", "--gvt", "mattern"],
  ["--sync", "auto"],
  ...(SOAK ? ["null-message", "time-buckets", "colouring"].map((name) => ["--sync", name]) : []),
];

for (const options of OPTIONS)
  test(`the queues agree, and fit, with ${options.join(" ")}`, async ({ open }) => {
    const end = options.includes("auto") ? 400 : 20;
    const model = ["-p", "entities=16", "-p", "events=2", "--end", end, "--trace-limit", 30000];
    const page = await openRun(open, ...model, ...options, "--lps", 2, "--simulated", 1);
    const { wrong, reports } = await page.evaluate(audit);
    assert.deepEqual(wrong.slice(0, 5), []);
    assert.ok(reports > 0);
    await goTo(page, "gvt_learn", { count: 3 });
    if (options.includes("auto")) await goTo(page, "forward");
    const overflowing = await page
      .locator("#pipeline .queue")
      .evaluateAll((all) => all.filter((box) => box.scrollWidth > box.clientWidth).length);
    assert.equal(overflowing, 0);
  });

test("a long queue is abridged, and what it leaves out is counted", async ({ open }) => {
  const page = await openRun(open, "-p", "entities=500", "-p", "events=1", "--end", 0.2);
  await goTo(page, "execute");
  const [, , leaving, ...pending] = (await queuesOf(page, 0)).IQ.split(" ");
  const left = Number(pending.pop());
  assert.match(leaving, /^\(/);
  assert.ok(pending.length < 20);
  assert.equal(pending.length + left, 499);
  assert.deepEqual(
    pending,
    [...pending].sort((a, b) => a - b),
  );
});

test("of 64 LPs, the step's own is shown, and those pinned", async ({ open }) => {
  const page = await openRun(open, "-p", "entities=128", "--end", 1, "--lps", 64, "--simulated", 1);
  const shown = () => page.locator("#pipeline .standing > b").allTextContents();
  await goTo(page, "start", { lp: 63 });
  assert.deepEqual(await shown(), ["LP 63"]);
  await page.click("#pipeline .picker button:text-is('5')");
  await goTo(page, "start", { lp: 40 });
  assert.deepEqual(await shown(), ["LP 5", "LP 40"]);
});
