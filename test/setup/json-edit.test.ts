import fc from "fast-check";
import { expect, test } from "vitest";
import { addAt, removeAt } from "../../src/setup/formats/json-edit.js";
import { nodeAt, nodeValue, parseRoot } from "../../src/setup/formats/json-tree.js";

const gap = fc
  .array(fc.constantFrom(" ", "\t", "\n", "\r\n", "/* a, } */", "/* // */", "// b, ] /*\n", "// c  \r\n"), {
    maxLength: 3,
  })
  .map((parts) => parts.join(""));
const padded = (inner) => fc.tuple(gap, inner, gap).map((parts) => parts.join(""));
const container = (open, close, members) =>
  fc
    .tuple(members, fc.boolean(), gap)
    .map(([items, comma, last]) => `${open}${items.join(",")}${comma && items.length ? "," : ""}${last}${close}`);
const scalar = fc.constantFrom("1", "null", '"// , }"', '"http://x"');
const list = container("[", "]", fc.array(padded(scalar), { maxLength: 2 }));
const object = (fields) =>
  container(
    "{",
    "}",
    fc
      .shuffledSubarray(Object.entries(fields))
      .chain((chosen) =>
        fc.tuple(...chosen.map(([key, value]) => padded(padded(value).map((source) => `"${key}":${source}`)))),
      ),
  );
const config = padded(object({ other: scalar, servers: object({ db: scalar }), hooks: object({ a: list, b: list }) }));

test("whatever the layout, what is added reads back, and taking it out gives the same bytes", () => {
  fc.assert(
    fc.property(config, (original) => {
      const was = nodeValue(parseRoot(original));
      const vacancies = {};
      const served = addAt(original, vacancies, ["servers"], { args: ["x"] }, "ours");
      const hooked = addAt(served, vacancies, ["hooks", "a"], { command: "x" });
      const earlier = was.hooks?.a ?? [];
      expect(nodeValue(parseRoot(hooked))).toEqual({
        ...was,
        servers: { ...was.servers, ours: { args: ["x"] } },
        hooks: { ...was.hooks, a: [...earlier, { command: "x" }] },
      });
      const unhooked = removeAt(hooked, vacancies, ["hooks", "a", earlier.length]);
      expect(removeAt(unhooked, vacancies, ["servers", "ours"])).toBe(original);
    }),
    { numRuns: 2000 },
  );
});

test("taking out any member leaves the other members and every comment around it", () => {
  const comments = (text) => text.match(/\/\* a|\/\* \/\/|\/\/ [bc]/g) ?? [];
  fc.assert(
    fc.property(container("[", "]", fc.array(padded(scalar), { minLength: 1 })), fc.nat(), (source, number) => {
      const text = `{"list":${source}}`;
      const items = nodeValue(nodeAt(text, ["list"]));
      const cut = removeAt(text, {}, ["list", number % items.length]);
      expect(nodeValue(nodeAt(cut, ["list"]))).toEqual(items.toSpliced(number % items.length, 1));
      expect(comments(cut)).toEqual(comments(text));
    }),
    { numRuns: 2000 },
  );
});

test("of two equal keys, the one that a client reads is edited", () => {
  expect(JSON.parse(addAt('{"s": {"a": 1}, "s": {"b": 2}}', {}, ["s"], 3, "c"))).toEqual({ s: { b: 2, c: 3 } });
});
