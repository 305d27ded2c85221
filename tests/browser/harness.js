// What the browser tests share: one headless Chromium, the command, and a folder for their files.
//
//     test("a page opens", async ({ open }) => {
//       const page = await open("straggler.html");
//     });
//
// A test also fails if one of its pages logs an error or a warning, throws, or asks for anything
// beyond its own file or server.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { test as nodeTest } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";

export const REPOSITORY = fileURLToPath(new URL("../..", import.meta.url));
export const CWARP = resolve(process.env.CWARP ?? join(REPOSITORY, "build/bin/cwarp"));
export const SOAK = process.env.CWARP_SOAK === "1";
const PATIENCE_MS = 60_000;
const SKIPPED = 77; // the status that ctest is told to expect
const OFF_THE_NETWORK = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

const folder = mkdtempSync(join(tmpdir(), "cwarp-browser-"));
process.on("exit", () => rmSync(folder, { recursive: true, force: true }));

/** The path of a file in the tests' folder, which is also where the command runs. */
export const scratch = (name) => join(folder, name);

export const commandOptions = {
  cwd: folder,
  // With no display, it opens no browser of its own.
  env: {
    ...process.env,
    CWARP_CACHE: scratch("cache"),
    CWARP_CLUSTER: "off",
    DISPLAY: "",
    WAYLAND_DISPLAY: "",
  },
};

/** Runs the command, which must succeed, and returns its standard output. */
export function cwarp(...words) {
  const options = { encoding: "utf8", stdio: "pipe", timeout: PATIENCE_MS, maxBuffer: 1 << 28 };
  return execFileSync(CWARP, words.map(String), { ...commandOptions, ...options });
}

function skip(lacking) {
  console.log(`SKIPPED the browser tests: they need ${lacking}, which \`make test\` installs`);
  process.exit(SKIPPED);
}

/** Starts Chromium, or ends the process as skipped. */
export async function launch() {
  const path = (process.env.PATH ?? "").split(delimiter);
  // The shell is the same engine without the windows, and takes half the time.
  const executablePath = ["chromium-headless-shell", "chromium", "chromium-browser"]
    .flatMap((name) => path.map((directory) => join(directory, name)))
    .find(existsSync);
  if (!executablePath) skip("chromium on PATH");
  const { chromium } = await import("playwright-core").catch((error) => {
    if (error.code !== "ERR_MODULE_NOT_FOUND") throw error;
    skip("the npm package playwright-core");
  });
  return chromium.launch({ executablePath, args: OFF_THE_NETWORK });
}

/** Opens a path or an address, and adds to `complaints` whatever the page does wrong. */
async function openPage(context, where, complaints) {
  const [path, fragment = ""] = where.split("#");
  const served = path.startsWith("http:");
  const address = served ? path : pathToFileURL(resolve(folder, path)).href;
  const allowed = ["data:", "blob:", served ? `${new URL(address).origin}/` : address];
  const page = await context.newPage();
  page.on("pageerror", (error) => complaints.push(error.stack ?? error.message));
  page.on("console", (message) => {
    if (["error", "warning"].includes(message.type())) complaints.push(message.text());
  });
  page.on("request", (request) => {
    if (!allowed.some((start) => request.url().startsWith(start)))
      complaints.push(`asked for ${request.url()}`);
  });
  await page.goto(fragment ? `${address}#${fragment}` : address);
  return page;
}

const tests = [];

/** Declares a test. `body` gets `open(where)`, and `complaints` to take any that it expects. */
export function test(name, body) {
  tests.push({ name, body });
}

export async function runTests(text = "") {
  const chosen = tests.filter(({ name }) => name.includes(text));
  assert.notEqual(chosen.length, 0, "no test has such a name");
  const browser = await launch();
  const context = await browser.newContext({ viewport: { width: 1440, height: 900 } });
  context.setDefaultTimeout(PATIENCE_MS);
  for (const { name, body } of chosen) {
    await nodeTest(name, { timeout: 2 * PATIENCE_MS }, async () => {
      const complaints = [];
      try {
        await body({ open: (where) => openPage(context, where, complaints), complaints });
      } finally {
        for (const page of context.pages()) await page.close();
        assert.deepEqual(complaints, []); // they explain a failure better than its time-out does
      }
    });
  }
  await browser.close();
}
