// The diagram, the controls and the cards at the side, on traces of real runs.
import assert from "node:assert/strict";
import { readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { SOAK, cwarp, scratch, test } from "./harness.js";
import { goTo, openLesson, openReady } from "./pages.js";

const PHOLD = ["phold", "-p", "declare=0", "--simulated", 1];
const SMALL = [...PHOLD, "-p", "entities=6", "-p", "events=1", "--lps", 3, "--end", 8];

/** Traces a run, and returns its summary. */
function record(...words) {
  cwarp("run", ...words, "--trace", "run.trace", "--summary", "run.json");
  return JSON.parse(readFileSync(scratch("run.json"), "utf8"));
}

function view(open, fragment = "") {
  cwarp("view", "run.trace", "-o", "run.html");
  return openReady(open, `run.html${fragment}`);
}

const stepOf = (page) => page.evaluate(() => window.cwarp.state.step);

/** What `read` makes of the diagram's painting, once that is up to date and stands still. */
async function fromDiagram(page, read) {
  const frame = await page.waitForFunction(() => document.querySelector(".plot canvas").frame);
  return frame.evaluate(read);
}

const inView = (page) => fromDiagram(page, ({ view: { across } }) => [across.from, across.to]);

async function clickOnDiagram(page, find) {
  const { x, y } = await fromDiagram(page, find);
  await page.locator(".plot canvas").click({ position: { x, y } });
}

test("the counts at the last step are the summary's", async ({ open }) => {
  const summary = record(...SMALL, "--save-every", 3);
  const page = await view(open, "#step=99999999");
  const shown = await page.$$eval("[data-count]", (cells) =>
    cells.map((cell) => [cell.dataset.count, cell.querySelector("dd").textContent]),
  );
  assert.equal(shown.length, 8);
  for (const [figure, text] of shown) {
    const count = summary[figure.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`)];
    assert.equal(text.replaceAll(",", ""), `${count} / ${count}`, figure);
    assert.ok(count > 0 || figure === "checkpoints", figure);
  }
  assert.match(await page.textContent("#counts"), new RegExp(summary.fingerprint));
});

test("the page has each step's clock, to the nanosecond", async ({ open }) => {
  record(...SMALL);
  cwarp("view", "run.trace", "-o", "run.csv");
  const rows = readFileSync(scratch("run.csv"), "utf8").trim().split("\n");
  const page = await view(open);
  const clock = await page.evaluate(() => [...window.cwarp.state.trace.steps.clock]);
  assert.deepEqual(
    clock,
    [...clock].sort((a, b) => a - b),
  );
  assert.ok(clock.includes(parseFloat(rows.at(-1))) && parseFloat(rows.at(-1)) > 0);
});

test("keys, buttons and the address move through the steps", async ({ open }) => {
  record(...SMALL);
  const page = await view(open, "#step=5");
  for (const key of ["ArrowRight", "ArrowRight", "ArrowLeft"]) await page.keyboard.press(key);
  assert.equal(await stepOf(page), 6);
  await page.keyboard.press("r");
  const first = await stepOf(page);
  assert.match(await page.textContent(".sentence"), /straggler/);
  assert.equal(await page.textContent(".source"), "core/optimism.h");
  await page.click("[aria-label^='Next rollback']");
  assert.ok((await stepOf(page)) > first);
  await page.keyboard.press("Shift+R");
  await page.waitForURL(`**#step=${first}`);
  await page.keyboard.press("g");
  assert.match(await page.textContent(".sentence"), /round/);

  await page.selectOption("#controls select", "20000");
  await page.click("[aria-label^=Play]");
  await page.waitForFunction(() => {
    const { step, trace, playing } = window.cwarp.state;
    return step === trace.steps.length - 1 && !playing;
  });
  await page.evaluate(() => (location.hash = "#step=nonsense"));
  await page.waitForFunction(() => window.cwarp.state.step === 0);
  await page.keyboard.press("?");
  assert.match(await page.textContent("dialog[open]"), /next or the previous GVT round/);
});

test("the diagram zooms and pans, on each axis", async ({ open }) => {
  record(...SMALL);
  const page = await view(open, "#step=400");
  for (const key of ["0", "e", "w", "e"]) {
    await page.keyboard.press(key);
    const [from, to] = await inView(page);
    await page.mouse.move(500, 200);
    await page.mouse.wheel(0, -500);
    await page.waitForFunction(
      (span) => document.querySelector(".plot canvas").frame?.view.across.span < span / 2,
      to - from,
    );
    const [zoomed] = await inView(page);
    await page.mouse.down();
    await page.mouse.move(400, 200);
    await page.mouse.up();
    assert.ok((await inView(page))[0] > zoomed, key);
  }
});

test("a click shows a rollback's causes, or an entity's fields", async ({ open }) => {
  const cascade = await openLesson(open, "cascade");
  await goTo(cascade, "cascade");
  await clickOnDiagram(cascade, ({ targets, step }) =>
    targets.find(({ selection }) => selection?.type === "rollback" && selection.step === step),
  );
  const chain = await cascade.locator("#details li").allTextContents();
  assert.match(chain.join("\n"), /sends.*\n.*straggler.*\n.*undoes.*\n.*anti-message.*\n.*cascade/);

  const page = await openLesson(open, "straggler");
  await goTo(page, "straggler");
  await clickOnDiagram(page, ({ targets }) => targets.find((each) => each.selection?.entity === 1));
  assert.equal(await page.textContent("#details .fields"), "balance133");
  await goTo(page, "restore");
  assert.equal(await page.textContent("#details .fields"), "balance110");
});

test("GVT is shown as wrong only without its safeguard", async ({ open }) => {
  const page = await openLesson(open, "transit");
  for (const run of [0, 1]) {
    await page.evaluate((run) => window.cwarp.set({ run, step: Infinity }), run);
    const texts = await fromDiagram(page, ({ labels }) => labels.map(({ text }) => text));
    assert.equal(/GVT .* is wrong/.test(texts.join("\n")), run === 0);
  }
});

test("markup in names and output stays text, and output waits for GVT", async ({ open }) => {
  const markup = "</script><img src=x onerror=alert(1)>";
  writeFileSync(
    scratch("markup.c"),
    `#include <cwarp.h>
    static void start(cw_ctx *cw, void *state) { cw_send(cw, 1 - cw_self(cw), 1, 0, NULL, 0); }
    static void handle(cw_ctx *cw, void *state, const cw_event *e) { cw_print(cw, "${markup}é"); }
    static const cw_type type = {.name = "${markup}", .start = start, .handle = handle};
    static void build(cw_builder *b) { cw_add(b, &type, 2); }
    CW_MODEL(build)`,
  );
  record("markup.c", "--lps", 2, "--simulated", 1);
  const page = await view(open);
  const output = () => page.locator("#output pre").allTextContents();
  await goTo(page, "print");
  await page.keyboard.press("f");
  assert.ok((await page.textContent("#details h2")).startsWith(markup));
  assert.deepEqual(await output(), ["", `${markup}é`]);
  await page.keyboard.press("End");
  assert.deepEqual(await output(), [`${markup}é`.repeat(2), ""]);
  assert.equal(await page.locator("img").count(), 0);
});

test("a truncated trace opens up to the damage, and says so", async ({ open }) => {
  record(...SMALL);
  truncateSync(scratch("run.trace"), statSync(scratch("run.trace")).size >> 1);
  const page = await view(open, "#step=99999999");
  assert.match(await page.textContent("#notice"), /^Incomplete/);
  assert.ok((await stepOf(page)) > 100);
  assert.ok((await fromDiagram(page, ({ targets }) => targets.length)) > 0);
});

test("a long run on 64 LPs is bars from afar, and events from near", async ({ open }) => {
  const limit = SOAK ? 1_000_000 : 60_000;
  record(
    ...PHOLD,
    "-p",
    "entities=256",
    "--lps",
    64,
    "--end",
    limit / 5000,
    "--trace-limit",
    limit,
  );
  const page = await view(open, `#step=${limit >> 1}`);
  assert.match(await page.textContent("#notice"), /limit/);
  const hint = async () => (await inView(page)) && page.textContent("#diagram .hint");
  assert.equal(await hint(), "");
  await page.keyboard.press("0");
  assert.match(await hint(), /Bars count events/);
});
