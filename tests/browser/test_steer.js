// The page of a running simulation: cwarp view DIR.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { cwarp, REPOSITORY, scratch, SOAK } from "./harness.js";
import { testWithCommands } from "./pages.js";

const MODEL = join(REPOSITORY, "tests/models/gauges.c");

const figure = (page, name, text) =>
  page.waitForSelector(`[data-figure=${name}] :text-is("${text}")`);
const state = (page, name) => page.waitForSelector(`body[data-state=${name}]`);

async function enter(page, key, number) {
  await page.keyboard.press(key);
  await page.keyboard.type(`${number}\n`);
}

/** The output's lines and the summary of a run that nobody steers. */
function runAlone(end) {
  const lines = cwarp("run", MODEL, "--end", end, "-q", "--summary", "alone.json").split("\n");
  return { lines, ...JSON.parse(readFileSync(scratch("alone.json"), "utf8")) };
}

function queried(id) {
  return Object.values(JSON.parse(cwarp("ctl", "steered", "query", id, "--json")).fields).join(" ");
}

async function showsValues(page, id, values) {
  assert.match(values, /^[1-9]\d* -?\d+$/);
  await page.waitForFunction(
    ([id, values]) =>
      [...document.querySelectorAll(`[data-entity="${id}"] .value`)]
        .map(({ textContent }) => textContent)
        .join(" ") === values,
    [id, values],
  );
}

testWithCommands("the page steers a run, and follows it", async ({ start, serve, complaints }) => {
  const { server, page } = await serve("view steered/");
  await state(page, "absent");
  const run = start("run --dir steered --paused --end 1e9 --threads 2", MODEL);
  await state(page, "paused");
  await page.waitForSelector("#entities fieldset:enabled");
  assert.equal(await page.locator("#lps tbody tr").count(), 2);

  await enter(page, "e", 3);
  await page.selectOption("select", { index: 1 });
  await page.click("button:has-text('Next')");
  await page.click("button:has-text('Step')");
  await figure(page, "events", "16");
  await enter(page, "u", 20);
  await figure(page, "time", "20.0");
  await showsValues(page, 3, queried(3));
  const { lines, statistics } = runAlone(20);
  await showsValues(page, 14, lines[14]);
  await page.waitForSelector("#statistics :text-is('up to time 20.0')");
  const rows = ["jump", "<u>level"].flatMap((name) => {
    const { count, mean, deviation, min, max } = statistics[name];
    return [name, count, ...[mean, deviation, min, max].map((value) => +value.toPrecision(4))];
  });
  const cells = page.locator("#statistics tbody :is(th, td:not(.bar))");
  assert.deepEqual(await cells.allTextContents(), rows.map(String));
  assert.equal(await page.textContent("[data-entity='14'] h3"), "</script><b> 14");
  assert.equal(await page.textContent("[data-entity='14'] dt"), "<i>?");
  const line = await page.getAttribute("[data-entity='3'] .spark path", "d");
  assert.ok(line.split("V").length > 5, "the chart has the changes on the way");

  await enter(page, "u", 5);
  await page.waitForSelector(".refusal:has-text('past time 5 already')");
  await page.click("button:text-is('Checkpoint')");
  await page.waitForFunction(() => window.cwarp.status.checkpoints > 0);

  // At this pace the run would take years, and the page goes on meanwhile.
  await enter(page, "p", 4);
  await figure(page, "lag", "behind a pace of 4");
  await enter(page, "u", 1e8);
  await figure(page, "state", "until 100000000.0");
  await page.keyboard.press(">");
  await figure(page, "lag", "behind a pace of 8");
  await page.click("button.primary");
  await state(page, "paused");

  run.kill("SIGKILL");
  await state(page, "gone");
  assert.ok(await page.isDisabled("button.primary"));
  const resumed = start("resume steered --paused --end 60 --lps 13 --simulated 1");
  await state(page, "paused");
  await page.waitForSelector("caption:text-is('The busiest of 13')");
  await page.reload();
  await page.waitForSelector("[data-entity='3'] .value");
  await page.keyboard.press("Space");
  await state(page, "ended");
  const sequential = runAlone(60);
  await showsValues(page, 3, sequential.lines[3]);
  assert.deepEqual(await resumed.ended, [0, null]);
  await figure(page, "state", `fingerprint ${sequential.fingerprint}`);

  server.kill("SIGINT");
  assert.deepEqual(await server.ended, [130, null]);
  await page.waitForSelector("#notice:has-text('no longer answers')");
  await page.close();
  for (const complaint of complaints.splice(0)) assert.match(complaint, /^Failed to load resource/);
});

testWithCommands("closing the page of a run leaves it as it was", async ({ start, serve }) => {
  const lps = SOAK ? 1024 : 16;
  start(`run --dir left --paused --end 9 --lps ${lps} --simulated 1 -p gauges=${lps}`, MODEL);
  const first = await serve("view left/");
  await state(first.page, "paused");
  for (const body of ["", '{"verb":"stop"}', '{"verb":"step","count":-1}', '{"verb":"go","x":1}'])
    assert.equal((await fetch(`${first.address}order`, { method: "POST", body })).status, 400);
  await enter(first.page, "u", 2);
  await figure(first.page, "time", "2.0");
  await first.page.close();
  first.server.kill("SIGINT");
  await first.server.ended;

  const { page } = await serve("view left");
  await state(page, "paused");
  await figure(page, "time", "2.0");
  await page.waitForSelector(`caption:text-is('The busiest of ${lps.toLocaleString("en")}')`);

  const clocks = await page.evaluate(async () => {
    const { extend } = await import("web/steer/series.js");
    let known = [];
    for (let serial = 1; serial <= 20_000; serial++)
      known = extend(known, [{ serial }, { serial: 0 }], ({ serial }) => serial);
    return known.map(({ serial }) => serial);
  });
  assert.ok(clocks.length <= 400);
  assert.deepEqual([clocks[0], clocks.at(-1)], [1, 20_000]);
  assert.ok(
    clocks.every((clock, i) => !i || clock - clocks[i - 1] <= 200),
    "a long series keeps its whole span",
  );
  await page.close();
});
