// A student interferes. tests/command/test_live.py has the server's guards.
import assert from "node:assert/strict";
import { goTo, testWithCommands } from "./pages.js";

const DEPOSIT = "deposit for 4 from employer to account";
const PROMISE = "null message 2 from LP 0 to LP 1";

testWithCommands("a change alters rollbacks but no result", async ({ serve, complaints }) => {
  const { server, page } = await serve("learn straggler --live");
  const score = (name) => page.locator(`.scores tr:has(th:text-is("${name}")) td`);
  /** The rollbacks, events undone and saves once the engine has run again. */
  const after = async (action) => {
    await action;
    await page.waitForSelector(".interfere[aria-busy=false]");
    const [written, now] = await score("Fingerprint").allTextContents();
    assert.match(written, /^[0-9a-f]{8}$/);
    assert.equal(now, written);
    const names = ["Rollbacks", "Events undone", "Saves, coasted"];
    return Promise.all(names.map((name) => score(name).last().textContent()));
  };
  const press = (name) => after(page.click(`button[aria-label="${name}"]`));
  const reset = () => after(page.click("button:text-is('Reset')"));

  await goTo(page, "batch_arrive");
  await page.click("[data-lp='1'] [data-stage=IB] .chip");
  assert.equal(await page.getAttribute(".dial.current", "data-name"), DEPOSIT);
  assert.deepEqual(await press(`Hasten: ${DEPOSIT}`), ["1", "2", "7, 0"]);
  // The keyboard keeps its place on the button.
  assert.deepEqual(await after(page.keyboard.press("Enter")), ["1", "1", "6, 0"]);
  assert.deepEqual(await after(page.keyboard.press("Enter")), ["0", "0", "5, 0"]);
  assert.equal(await page.textContent("[data-count=rollbacks] dd"), "0 / 0");
  assert.deepEqual(await reset(), ["1", "2", "7, 0"]);

  await page.fill("input[aria-label='LP 1']", "20");
  assert.deepEqual(await after(page.keyboard.press("Enter")), ["0", "0", "5, 0"]);
  await reset();
  assert.deepEqual(await press("Less often: State saving"), ["1", "2", "4, 1"]);

  server.kill("SIGINT");
  assert.deepEqual(await server.ended, [130, null]);
  await reset();
  assert.match(await page.textContent(".interfere [role=alert]"), /no longer answers/);
  assert.match(complaints.splice(0).join(), /^Failed to load resource: [^,]*$/);
});

testWithCommands("a live lesson lets a null message be held back", async ({ serve }) => {
  const { page } = await serve("learn promises --live");
  const arrival = async () => {
    const step = await goTo(page, "null_take", { lp: 1, time: 7 });
    return page.evaluate((step) => window.cwarp.state.trace.steps.clock[step], step);
  };
  const before = await arrival();
  await page.click("[data-lp='1'] [data-stage=IB] .chip");
  assert.equal(await page.getAttribute(".dial.current", "data-name"), PROMISE);
  await page.fill(".dial.current input", "20");
  await page.keyboard.press("Enter");
  await page.waitForSelector(".interfere[aria-busy=false]");
  assert.equal(Math.round(((await arrival()) - before) * 1000), 20);
});
