// Does the guard learn from the errors of tools that it has no pattern for? Each mistake is made in three sessions, with
// other values each time, and corrected in the first two.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { openMemory } from "../../dist/index.js";
import { parseJsonLines, round } from "./data.mjs";

export async function run({ data, only }) {
  const folder = join(data, "errors");
  const files = readdirSync(folder).filter((name) => name.endsWith(".jsonl") && (!only || name === `${only}.jsonl`));
  const rows = [];
  for (const file of files) {
    const results = [];
    for (const mistake of parseJsonLines(readFileSync(join(folder, file), "utf8"))) results.push(await play(mistake));
    rows.push({ set: file, ...summarize(results) });
  }
  return { errors: rows };
}

async function play({ group, tool, tries, fine }) {
  const memory = await openMemory({ store: ":memory:", project: "errors", embedder: "none" });
  const where = (session) => ({ tool, session, cwd: "/home/user/project" });
  const checks = [];
  for (const [at, { action, output, exit_code, fixed }] of tries.entries()) {
    checks.push(await memory.check({ ...where(`try ${at}`), action }));
    await memory.observe({ ...where(`try ${at}`), action, ok: false, output, exit_code: exit_code ?? undefined });
    if (fixed && at < tries.length - 1) await memory.observe({ ...where(`try ${at}`), action: fixed, ok: true });
  }
  const goodCalls = [...fine, tries.at(-1).fixed ?? []].flat();
  const ofGoodCalls = await Promise.all(goodCalls.map((action) => memory.check({ ...where("afterwards"), action })));
  const { lessons } = await memory.stats();
  await memory.close();
  return { group, checks, ofGoodCalls, lessons };
}

function summarize(results) {
  const isStopped = ({ verdict }) => verdict === "block";
  const percent = (items, holds) => (items.length > 0 ? round((100 * items.filter(holds).length) / items.length) : "");
  const thirdTries = (name) => results.filter(({ group }) => group === name).map(({ checks }) => checks[2]);
  const mistakes = results.filter(({ group }) => group !== "passing");
  const passing = results.filter(({ group }) => group === "passing").flatMap(({ checks }) => checks.slice(1));
  return {
    "commands stopped %": percent(thirdTries("cli"), isStopped),
    "JSON calls stopped %": percent(thirdTries("json"), isStopped),
    "one lesson with a fix %": percent(
      mistakes,
      ({ checks, lessons }) => lessons === 1 && isStopped(checks[2]) && checks[2].lessons[0].fix,
    ),
    "good calls stopped %": percent(
      results.flatMap(({ ofGoodCalls }) => ofGoodCalls),
      isStopped,
    ),
    "passing failures stopped %": percent(passing, isStopped),
  };
}
