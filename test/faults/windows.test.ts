// Errors that only Windows gives, made here as Node reports them there.
import fs, { readdirSync, readFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { writeFileAtomically } from "../../src/runtime/atomic-write.js";
import { withNativeAddon } from "../../src/runtime/native.js";
import { scratch } from "../support/memory.js";

/** Lets a test decide how renames go, until it ends. */
function spyOnRename() {
  const rename = vi.spyOn(fs, "renameSync");
  syncBuiltinESMExports();
  onTestFinished(() => {
    rename.mockRestore();
    syncBuiltinESMExports();
  });
  return rename;
}

const failWith =
  (code, message = code) =>
  () => {
    throw Object.assign(new Error(message), { code });
  };

test("a file that is in use for a moment is still replaced", () => {
  const file = join(scratch(), "settings.json");
  const rename = spyOnRename();
  for (const code of ["EPERM", "EBUSY", "EACCES"]) rename.mockImplementationOnce(failWith(code));
  writeFileAtomically(file, "new");
  expect(readFileSync(file, "utf8")).toBe("new");
  expect(rename).toHaveBeenCalledTimes(4);
});

test.each([
  ["EPERM", 8],
  ["ENOSPC", 1],
])("a rename that goes on failing with %s is tried %i times, and leaves the old file alone", (code, tries) => {
  const folder = scratch();
  writeFileAtomically(join(folder, "file"), "old");
  const rename = spyOnRename().mockImplementation(failWith(code));
  expect(() => writeFileAtomically(join(folder, "file"), "new")).toThrow(code);
  expect(rename).toHaveBeenCalledTimes(tries);
  expect([readdirSync(folder), readFileSync(join(folder, "file"), "utf8")]).toEqual([["file"], "old"]);
});

test.each([
  ["win32", "The specified module could not be found.", /Visual C\+\+ Redistributable: install https:\S+vc_redist/],
  ["win32", "Eine DLL-Initialisierungsroutine ist fehlgeschlagen.", /Visual C\+\+/],
  ["linux", "invalid ELF header", /npm rebuild/],
])("on %s, the advice for an onnxruntime that fails with %j matches %s", (platform, message, advice) => {
  const real = process.platform;
  Object.defineProperty(process, "platform", { value: platform });
  onTestFinished(() => void Object.defineProperty(process, "platform", { value: real }));
  const load = failWith("ERR_DLOPEN_FAILED", `${message}\r\nonnxruntime_binding.node`);
  expect(() => withNativeAddon("onnxruntime-node", load)).toThrow(advice);
});
