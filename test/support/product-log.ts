// Runs before each test file. Many tests provoke a warning, so the product's log is shown only for a test that fails.
// It goes through the console, which Vitest sorts by test. Anything else on stderr, such as Node's warnings, still shows.
import { afterAll } from "vitest";

const { write } = process.stderr;
process.stderr.write = (text, ...rest) => {
  if (!String(text).startsWith("mistake-memory: ")) return write.call(process.stderr, text, ...rest);
  console.error(String(text).trimEnd());
  return true;
};
afterAll(() => {
  process.stderr.write = write;
});
