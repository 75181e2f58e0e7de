import { test } from "vitest";
import { FUZZ_TARGETS, fuzz } from "./properties.js";

// `npm run bench -- faults` runs these for longer, and times each parser on hostile text.
test.each(FUZZ_TARGETS)("$name: no input crashes it, or fails its check", (parser) =>
  fuzz(parser, { seed: 1, numRuns: 200 }),
);

test.each([
  ["config: JSON", `{"a":${"[".repeat(50_000)}`],
  ["config: JSON", '{"a":1 //\r\r\n}'],
  ["config: TOML", `a = """\n[servers.ours]\n\\""" ""''' ]"""" # "\nb = [ # ]\n  '[', { c = "}" },\n]\n`],
  ["cues: shell", `echo ${"$(".repeat(30_000)}`],
])("%s passes its check on a known hard input", async (name, input) => {
  const parser = FUZZ_TARGETS.find((each) => each.name === name);
  await parser.check(await parser.run(input), input);
});
