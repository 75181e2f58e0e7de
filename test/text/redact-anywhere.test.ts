import fc from "fast-check";
import { expect, test } from "vitest";
import { sanitizeCall } from "../../src/calls/raw-calls.js";
import { parseJson } from "../../src/runtime/json.js";
import { sanitize } from "../../src/text/sanitize.js";
import { LEAK, SECRETS, WRAPPINGS } from "../support/secrets.js";

test.each(SECRETS)("a secret is redacted alone: $redacted", ({ text, redacted }) => {
  expect(sanitize(text)).toBe(redacted);
  expect(sanitize(redacted)).toBe(redacted);
});

const wrapped = (texts) =>
  fc
    .tuple(fc.constantFrom(...texts), fc.array(fc.constantFrom(...WRAPPINGS), { minLength: 1, maxLength: 4 }))
    .map(([text, wrappings]) => wrappings.reduce((inner, wrap) => wrap(inner), text));
const SEEDED = { seed: 22, numRuns: 3000 };

test("it is also redacted in any position, quoting, escaping and nesting, and JSON stays valid", () => {
  const property = fc.property(wrapped(SECRETS.map(({ text }) => text)), (text) => {
    const redacted = sanitize(text);
    expect(LEAK.exec(redacted)?.[0]).toBeUndefined();
    expect(sanitize(redacted)).toBe(redacted);
    if (parseJson(text) !== undefined) expect(parseJson(redacted)).toBeDefined();
  });
  fc.assert(property, SEEDED);
});

test("hashes, ids and ordinary code stay readable however they are wrapped", () => {
  const ordinary = [
    "git revert 9fceb02d0ae598e95dc970b74767f19372d61af8",
    "job 123e4567-e89b-12d3-a456-426614174000 failed",
    "const token = await getToken(user);",
    "password: z.string().min(8),",
    "export API_KEY=$OTHER_KEY",
    "max_tokens=4096",
  ];
  fc.assert(
    fc.property(wrapped(ordinary), (text) => !sanitize(text).includes("[REDACTED]")),
    { ...SEEDED, numRuns: 500 },
  );
});

test("a call that is too long to keep loses its secrets wherever the cut falls", () => {
  for (const { text } of SECRETS.filter((_, index) => index % 8 === 0))
    for (const length of [1470, 7950, 31_950]) {
      const content = `${"x ".repeat(length / 2)}\n${text}\n${"y ".repeat(40_000)}`;
      for (const action of [content, JSON.stringify({ content }), JSON.stringify([content])])
        expect(LEAK.exec(sanitizeCall({ tool: "Write", action }).action)?.[0]).toBeUndefined();
    }
});
