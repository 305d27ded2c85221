// The sentences in the page, and the panels for real runs.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { cwarp, REPOSITORY, scratch, SOAK, test } from "./harness.js";

const PROGRAMS = join(REPOSITORY, "tests/command/programs");

/** Makes NAME.trace and NAME.html, and returns the run's summary. */
function record(name, model, options) {
  const files = ["--trace", `${name}.trace`, "--summary", `${name}.json`];
  cwarp("run", model, ...options.split(" "), ...files, "-q");
  cwarp("view", `${name}.trace`, "-o", `${name}.html`);
  return JSON.parse(readFileSync(scratch(`${name}.json`), "utf8"));
}

/** The lines that --explain should print for the run that the page shows. */
async function sentencesOf(page) {
  await page.waitForSelector("body[data-ready]");
  await page.evaluate(() => {
    const script = document.createElement("script");
    script.type = "module";
    script.nonce = document.querySelector("script[nonce]").nonce;
    script.text = "import { sentenceOf } from 'web/sentences.js'; window.sentenceOf = sentenceOf;";
    document.head.append(script);
  });
  await page.waitForFunction(() => window.sentenceOf);
  return page.evaluate(() => {
    const { trace } = window.cwarp.state;
    return Array.from(trace.steps.kind, (_, step) => {
      const { text, source } = window.sentenceOf(trace, step);
      return `${String(step).padStart(5)}  ${text}  [${source}]\n`;
    }).join("");
  });
}

test("the page and the terminal give the same sentences", async ({ open }) => {
  const seeds = SOAK ? [1, 2, 3, 4, 5, 6, 7, 8] : [1];
  const runs = seeds.map((seed) => `--lps 3 --simulated ${seed} --save-every 3`);
  for (const options of SOAK ? [...runs, "--seed 2", "--threads 2", "--lps 2"] : runs) {
    record("unruly", join(PROGRAMS, "unruly.c"), options);
    const printed = cwarp("view", "unruly.trace", "--explain");
    assert.deepEqual(
      (await sentencesOf(await open("unruly.html"))).split("\n"),
      printed.split("\n"),
    );
    if (options === runs[0])
      for (const rare of [/\d\.\d{9}.*straggler/, /1\.125e\+21/, /1\.25e-12/, /coasts/, /\\x9b/])
        assert.match(printed, rare);
  }
});

async function openPanels(open, name) {
  const page = await open(`${name}.html#tab=analysis`);
  await page.waitForSelector("[data-panel=graph]");
  const markup = await page.$eval("#analysis", (tab) => new XMLSerializer().serializeToString(tab));
  assert.doesNotMatch(markup, /NaN|undefined|Infinity/);
  const text = (panel, part) => page.textContent(`[data-panel=${panel}] .${part}`);
  return { page, text };
}

function assertCounts(reading, { events, events_rolled_back: undone }) {
  const [part, whole] = [undone, events + undone].map((count) => count.toLocaleString("en"));
  assert.ok(undone > 0 && reading.includes(`${part} of ${whole} events were undone`), reading);
}

// Entity 0, on LP 0, sends into the past of entity 2, on LP 1, whose sends to 3 are then undone.
writeFileSync(
  scratch("laggard.c"),
  `#include <cwarp.h>
   static void start(cw_ctx *cw, void *state) {
       if (cw_self(cw) % 2 == 0) cw_send(cw, cw_self(cw), 1, 0, 0, 0);
   }
   static void handle(cw_ctx *cw, void *state, const cw_event *e) {
       if (e->kind) return;
       cw_send(cw, cw_self(cw), cw_self(cw) ? 0.25 : 1, 0, 0, 0);
       cw_send(cw, cw_self(cw) ? 3 : 2, 0, 1, 0, 0);
   }
   static const cw_type type = {.name = "</b>", .start = start, .handle = handle};
   static void build(cw_builder *b) {
       cw_add(b, &type, 4);
       for (cw_id id = 0; id < 4; id++) cw_place(b, id, id / 2);
       cw_link(b, 0, 2, 0), cw_link(b, 2, 3, 0), cw_link(b, 3, 1, 0);
   }
   CW_MODEL(build)`,
);

test("the panels find who causes rollbacks, and lead to the steps", async ({ open }) => {
  const summary = record("laggard", "laggard.c", "--end 40 --lps 2 --simulated 1");
  const { page, text } = await openPanels(open, "laggard");
  assertCounts(await text("efficiency", "reading"), summary);
  assert.match(await text("efficiency", "source"), /^From all [\d,]+ steps$/);
  assert.match(await text("load", "reading"), /uneven: LP 1 did 9\d%/);
  assert.match(await text("traffic", "reading"), /The most, 39, go from LP 0 to LP 1/);
  // Entity 3 is rolled back only by the anti-messages of 2, and that too is put down to 0.
  const { rollbacks } = summary;
  assert.match(
    await text("blame", "reading"),
    RegExp(`of </b> 0, .* ${rollbacks} of ${rollbacks} `),
  );
  const victims = await page.locator(".ranking:last-child .name").allTextContents();
  assert.deepEqual(victims.sort(), ["</b> 2", "</b> 3"]);

  assert.equal(await page.locator(".arc.crossing").count(), 2);
  await page.click("text=Events sent");
  assert.equal(await page.locator(".arc.crossing").count(), 1);

  await page.hover("[data-panel=progress] svg");
  assert.match(await page.innerText(".analysis-tip"), /LVT of LP 1\s+[\d.]+\s+GVT\s+[\d.]+/);
  const clicked = (selector) =>
    page.click(selector).then(() =>
      page.evaluate(() => {
        const { tab, step, selection, trace } = window.cwarp.state;
        window.cwarp.set({ tab: "analysis" });
        return { tab, selection, along: trace.steps.clock[step] / trace.steps.clock.at(-1) };
      }),
    );
  const { tab, along } = await clicked("[data-panel=progress] svg");
  assert.ok(tab === "steps" && along > 0.3 && along < 0.5, `${tab} ${along}`);
  assert.deepEqual((await clicked(".ranking button")).selection, { type: "entity", entity: 0 });
});

test("the panels cover the whole run when its steps do not", async ({ open }) => {
  const options = "-p entities=300 -p events=1 -p declare=0 --end 20 --lps 3 --simulated 1";
  const summary = record("limited", "phold", `${options} --trace-limit 2000`);
  const { page, text } = await openPanels(open, "limited");
  assertCounts(await text("efficiency", "reading"), summary);
  assert.match(await text("progress", "reading"), /^GVT reaches 20\.0 /);
  assert.match(await text("progress", "source"), /samples of the whole run/);
  assert.match(await text("graph", "source"), /the first 2,000 steps only/);
  assert.match(await text("graph", "reading"), /^300 entities, in 15 groups/);
  assert.equal(await page.getAttribute(".node >> nth=-1", "aria-label"), "phold 280–299");
});
