import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { scratch, test } from "./harness.js";

test("the harness notices errors and requests", async ({ open, complaints }) => {
  writeFileSync(scratch("other.js"), "console.error('logged'); throw new Error('thrown');");
  writeFileSync(scratch("faulty.html"), "<script src='other.js'></script>");
  await open("faulty.html");
  assert.match(complaints.splice(0).join("\n"), /asked for .*other\.js\nlogged\n.*thrown/);
});
