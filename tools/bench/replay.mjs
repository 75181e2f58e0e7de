// Would the guard have warned? Each real tool call is checked and then observed, from an empty memory.
import { openMemory } from "../../dist/index.js";
import { percentTrue, readDataSets } from "./data.mjs";

export async function run(options) {
  const rows = [];
  const allBlocks = [];
  for (const [set, calls] of readDataSets(options, "replay")) {
    const outcomes = await replay(calls);
    const failed = (verdicts) => outcomes.filter(({ verdict }) => verdicts.includes(verdict)).map(({ ok }) => !ok);
    const failures = outcomes.filter(({ ok }) => !ok);
    const blocks = failed(["block"]);
    allBlocks.push(...blocks);
    rows.push({
      set,
      calls: calls.length,
      failures: failures.length,
      "expected %": percentTrue(failures.map(({ status }) => status === "expected")),
      "caught %": percentTrue(failures.map(({ verdict }) => verdict !== "pass")),
      "precision %": percentTrue(failed(["warn", "block"])),
      blocks: blocks.length,
      "block precision %": blocks.length > 0 ? percentTrue(blocks) : "",
    });
  }
  return { replay: [...rows, { set: "all", blocks: allBlocks.length, "block precision %": percentTrue(allBlocks) }] };
}

async function replay(calls) {
  const memory = await openMemory({ store: ":memory:", embedder: "none" });
  const outcomes = [];
  for (const { project, run: session, tool, action, ok, exit_code, output } of calls.filter(({ action }) =>
    action.trim(),
  )) {
    const call = { project, session, tool, action };
    const { verdict } = await memory.check(call);
    const { status } = await memory.observe({ ...call, ok, exit_code, output });
    outcomes.push({ verdict, ok, status });
  }
  await memory.close();
  return outcomes;
}
