// Every lesson, as a student goes through it.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { audit } from "./audit.js";
import { scratch, test } from "./harness.js";
import { goTo, LESSONS, openLesson, queuesOf } from "./pages.js";

/** By lesson: a run, a kind of step and what it is like, an LP, and some of its queues. */
const CHOSEN = {
  order: [[0, "execute", { time: 4 }, 1, { IQ: "GVT *4.0 5.0 LVT" }]],
  straggler: [
    [0, "straggler", {}, 1, { IQ: "GVT 2.0 5.0 7.0 LVT *4.0", SS: "GVT 0.0 2.0 5.0 LVT" }],
    [0, "restore", {}, 1, { IQ: "GVT 2.0 LVT 4.0 5.0 7.0", SS: "GVT 0.0 (2.0) (5.0) LVT" }],
  ],
  cascade: [
    [0, "anti", {}, 1, { OQ: "GVT (6.0) LVT *−6.0" }],
    [0, "annihilate", { lp: 0 }, 0, { IQ: "GVT 8.0 LVT (−9.0) (9.0)" }],
  ],
  coasting: [[0, "straggler", {}, 1, { SS: "GVT 0.0 7.0 LVT" }]],
  transit: [
    [0, "gvt_report", { lp: 0 }, 0, { OB: "*10.0", unacked: "not kept" }],
    [1, "gvt_report", { lp: 0 }, 0, { OB: "*4.0", unacked: "4.0" }],
  ],
  marks: [
    [0, "gvt_report", { lp: 0 }, 0, { OB: "*10.0", unacked: "" }],
    [1, "gvt_report", { lp: 0 }, 0, { OB: "*4.0", unacked: "4.0⚑" }],
  ],
  fossils: [[0, "fossils", { lp: 1 }, 1, { IQ: "(1.0) (2.0) GVT 5.0 7.0 LVT" }]],
  checkpoint: [[0, "attempt", { count: 2 }, 1, {}]],
  promises: [[0, "null_send", { time: 7 }, 0, { IQ: "GVT LVT 4.0", OB: "*7.0", SS: "GVT LVT" }]],
  horizon: [[0, "withdraw", {}, 1, { OQ: "GVT LVT (6.0)", OB: "" }]],
  colouring: [[0, "execute", { lp: 2 }, 0, { IQ: "GVT LVT 4.0 5.0 (9.0)" }]],
  lazy: [[0, "confirm", {}, 1, { OQ: "GVT *6.0 LVT 8.0" }]],
};

/** Runs in the page: the right arrow to the end. Returns the sentences and notes that it met. */
function stepThrough() {
  const met = { sentences: [], notes: [] };
  for (let step = -1; step !== window.cwarp.state.step;) {
    step = window.cwarp.state.step;
    met.sentences.push(document.querySelector(".sentence").textContent);
    met.notes.push(...[...document.querySelectorAll(".note.current")].map(() => step));
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
  }
  return met;
}

for (const name of LESSONS)
  test(`the lesson ${name}`, async ({ open }) => {
    const page = await openLesson(open, name);
    const { lesson, runs } = await page.evaluate(() => window.cwarp.state.extra);
    const verdict = page.locator(".answer .verdict");
    const choice = name === "straggler" ? 0 : lesson.question.answer;
    await page.keyboard.press("End");
    assert.ok(await page.isVisible(".reminder"));
    await page.keyboard.press("Home");
    await page.locator(".choice").nth(choice).dispatchEvent("click");
    assert.equal(await verdict.isVisible(), false);
    assert.equal(await page.textContent(".invitation pre"), `cwarp learn ${name} --live`);

    for (const [run, { label, notes, safeguarded }] of runs.entries()) {
      if (run) await page.dispatchEvent(`#top button:text-is("${label}")`, "click");
      const met = await page.evaluate(stepThrough);
      assert.match(met.sentences.at(-1), /^The run ends/);
      assert.deepEqual(
        met.sentences.filter((text) => !text || /undefined|NaN|[{[]/.test(text)),
        [],
      );
      assert.deepEqual(
        met.notes,
        notes.map(({ step }) => step),
      );
      assert.match(await verdict.innerText(), choice === lesson.question.answer ? /^As/ : /^Not/);
      assert.ok(met.sentences.some((text) => /account's event "\w+"/.test(text)));
      assert.equal(await page.isVisible(".result .right"), safeguarded);
      assert.equal(await page.textContent("#output .committed"), runs[run].output);
      const [now, total] = (await page.textContent('[data-count="events"] dd')).split(" / ");
      assert.equal(now, total);
      if (safeguarded) assert.deepEqual((await page.evaluate(audit)).wrong, []);
      for (const [, kind, like, lp, wanted] of CHOSEN[name].filter(([each]) => each === run)) {
        await goTo(page, kind, like);
        const queues = await queuesOf(page, lp);
        assert.deepEqual(queues, { ...queues, ...wanted });
      }
    }
  });

test("a lecturer's texts stay text, and only the title is needed", async ({ open }) => {
  const odd = "</script><img src=x onerror=alert(1)><!--";
  const entities = { one: { lp: 0, "on start": "send go to self at 1", "on go": `print ${odd}` } };
  const notes = [{ when: { step: "execute" }, text: odd }];
  writeFileSync(scratch("odd.lesson"), JSON.stringify({ lesson: 1, title: odd, entities, notes }));
  const page = await openLesson(open, "odd.lesson");
  await page.keyboard.press("End");
  for (const place of ["h1", ".note p", ".result pre", "#output pre"])
    assert.equal((await page.locator(place).first().textContent()).trim(), odd);
  assert.equal(await page.locator("img, .question, .exercise").count(), 0);
});

test("a lesson fits a projector, and on a phone follows its controls", async ({ open }) => {
  const page = await openLesson(open, "marks");
  const box = (selector) => page.locator(selector).boundingBox();
  await page.setViewportSize({ width: 1024, height: 768 });
  const spill = (element) => element.scrollWidth - element.clientWidth;
  for (const part of ["#pipeline", "#lesson", "#counts"])
    assert.equal(await page.locator(part).evaluate(spill), 0, part);
  await page.setViewportSize({ width: 390, height: 844 });
  assert.equal(await page.locator("html").evaluate(spill), 0);
  assert.ok((await box("#lesson")).y < (await box("#pipeline")).y);
});
