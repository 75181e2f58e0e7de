import { test } from "vitest";
import { fuzz, PARSERS } from "./properties.js";

// `npm run bench -- faults` runs these for longer, and times each parser on hostile text.
test.each(PARSERS)("$name: no input crashes it, or breaks what it promises", (parser) =>
  fuzz(parser, { seed: 1, numRuns: 200 }),
);

test.each([
  ["config: JSON", `{"a":${"[".repeat(50_000)}`],
  ["config: JSON", '{"a":1 //\r\r\n}'],
  ["config: TOML", `a = """\n[servers.ours]\n\\""" ""''' ]"""" # "\nb = [ # ]\n  '[', { c = "}" },\n]\n`],
  ["cues: shell", `echo ${"$(".repeat(30_000)}`],
])("%s takes a hard case", async (name, input) => {
  const parser = PARSERS.find((each) => each.name === name);
  await parser.check(await parser.run(input), input);
});
