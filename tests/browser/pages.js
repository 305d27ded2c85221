// Making the pages that tests open, and moving about in them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { commandOptions, CWARP, cwarp, REPOSITORY, test } from "./harness.js";

export const LESSONS = readdirSync(join(REPOSITORY, "lessons"))
  .sort()
  .flatMap((file) => /^\d+-(.*)\.lesson$/.exec(file)?.[1] ?? []);

export async function openReady(open, where) {
  const page = await open(where);
  await page.waitForSelector("body[data-ready]");
  return page;
}

export function openLesson(open, name) {
  cwarp("learn", name, "-o", "lesson.html");
  return openReady(open, "lesson.html");
}

/** Goes to the first step of a kind whose members are `like` those given, and returns it. */
export function goTo(page, kind, like = {}) {
  return page.evaluate(
    async ([kind, like]) => {
      const { KIND_NAMES } = await import("web/trace.js");
      const { steps } = window.cwarp.state.trace;
      const step = steps.kind.findIndex(
        (each, i) =>
          KIND_NAMES[each] === kind &&
          Object.entries(like).every(([member, value]) => steps[member][i] === value),
      );
      if (step < 0) throw new Error(`no ${kind} is like ${JSON.stringify(like)}`);
      window.cwarp.set({ step });
      return step;
    },
    [kind, like],
  );
}

/**
 * What an LP's queues show, as in {IQ: "GVT 2.0 LVT *4.0"}. A star is on what the step touches,
 * brackets are around what it removes, and a flag is on what is marked.
 */
export function queuesOf(page, lp) {
  return page.locator(`#pipeline [data-lp="${lp}"] .queue`).evaluateAll((queues) => {
    const spelt = (element) => {
      const has = (name) => element.classList.contains(name);
      const label =
        (element.querySelector("b") ?? element).textContent + (has("marked") ? "⚑" : "");
      return has("leaving") ? `(${label})` : has("touched") ? `*${label}` : label;
    };
    return Object.fromEntries(
      queues.map((queue) => [queue.dataset.stage, [...queue.children].map(spelt).join(" ")]),
    );
  });
}

/** Gives `body` a way to start commands and open their live pages. None outlives it. */
export function testWithCommands(name, body) {
  test(name, async (tools) => {
    const children = [];
    const start = (line, ...more) => {
      const options = { ...commandOptions, stdio: ["ignore", "pipe", "ignore"], timeout: 120_000 };
      const child = spawn(CWARP, [...line.split(" "), ...more], options);
      children.push(child);
      return Object.assign(child, { ended: once(child, "exit") });
    };
    const serve = async (line) => {
      const server = start(line);
      const lines = createInterface(server.stdout);
      const [address] = await Promise.race([once(lines, "line"), server.ended]);
      return { server, address, page: await openReady(tools.open, address) };
    };
    try {
      await body({ ...tools, start, serve });
    } finally {
      for (const child of children) child.kill("SIGKILL");
    }
  });
}
