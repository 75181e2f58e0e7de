import { expect, test } from "vitest";
import { factsOf, promised } from "./interface.mjs";

/** A request that needs fewer fields than it did breaks no program. */
function needsNoMore(fact, now) {
  const [, where, before] = /^(.*) \| needs\((.*)\)$/.exec(fact) ?? [];
  const today = [...now].find((each) => each.startsWith(`${where} | needs(`));
  const needed = today?.slice(today.lastIndexOf("(") + 1, -1).split(",");
  return needed?.every((field) => field === "" || before.split(",").includes(field)) ?? false;
}

test("all that was promised of the interface holds, and all that is new is noted", async () => {
  const [then, now] = [new Set(promised()), new Set(await factsOf())];
  const broken = [...then].filter((fact) => !now.has(fact) && !needsNoMore(fact, now));
  expect(broken, "Programs rely on these. Put them back.").toEqual([]);
  const unnoted = [...now].filter((fact) => !then.has(fact));
  expect(unnoted, "If these are meant to last, run: node test/released/interface.mjs").toEqual([]);
});
