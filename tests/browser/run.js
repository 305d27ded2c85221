// Runs the browser tests in one process, so that they share one Chromium.
//
//     node tests/browser/run.js [FILE [TEXT]]
//
// FILE picks test_FILE.js, and TEXT those of its tests whose names contain it.
import { readdirSync } from "node:fs";
import { runTests } from "./harness.js";

const [chosen, text] = process.argv.slice(2);
const files = chosen
  ? [`test_${chosen}.js`]
  : readdirSync(new URL(".", import.meta.url)).filter((name) => /^test_.*\.js$/.test(name));
for (const file of files) await import(`./${file}`);
await runTests(text);
