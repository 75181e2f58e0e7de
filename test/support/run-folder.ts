// Global set-up: one temporary folder for the whole run, with the workers' homes and the command's compiled code.
import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT } from "./places.js";

/** Every Node process that a test starts loads these first. */
const PRELOADS = ["compile-once.cjs", "patient-hooks.cjs"];

export default function setUp({ provide }) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "mistake-memory-")));
  provide("runFolder", folder);
  const preloads = PRELOADS.map((name) => `--require ${JSON.stringify(join(ROOT, "test/support", name))}`);
  process.env.NODE_OPTIONS = [process.env.NODE_OPTIONS ?? "", ...preloads].join(" ").trim();
  process.env.TEST_CODE_CACHE = join(folder, "program.bin");
  // A run that is interrupted has no teardown.
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
}
