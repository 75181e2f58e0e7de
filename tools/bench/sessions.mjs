// Would the guard have helped people at work? Each project's real sessions go through the hooks' flow, from an empty
// memory. The guard never sees a call's labels (`mistake`, `words` and `repeat`); only the score reads them.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parseJsonLines, round } from "./data.mjs";
import { internals, openHookedMemory } from "./internals.mjs";

/** So that no single mistake decides a figure. */
const MAX_REPEATS_COUNTED = 10;

/** Each project's name, and the lines of its sessions. */
export function* sessionsIn(data, only) {
  const folder = join(data, "sessions");
  for (const file of readdirSync(folder).sort()) {
    const [name] = file.split(".");
    if (only && !only.split(",").includes(name)) continue;
    console.error(`sessions/${file}`);
    const bytes = readFileSync(join(folder, file));
    const text = (file.endsWith(".gz") ? gunzipSync(bytes) : bytes).toString();
    yield [name, parseJsonLines(text)];
  }
}

export async function run({ data, only, show }) {
  const scores = [];
  for (const [name, lines] of sessionsIn(data, only))
    scores.push({ name, ...(await scoreSessions(lines, examplePrinter(show))) });
  const total = { name: "all" };
  for (const field of Object.keys(scores[0] ?? {}).slice(1)) {
    const values = scores.map((score) => score[field]);
    total[field] = field === "longestBriefing" ? Math.max(...values) : values.reduce((sum, value) => sum + value, 0);
  }
  return { sessions: [...scores, total].map(toRow) };
}

/** Prints the examples of the kinds that `--show` names. */
const examplePrinter =
  (show = "") =>
  (kind, example) => {
    if (show.split(",").includes(kind)) console.log(JSON.stringify({ kind, ...example }));
  };

/**
 * Calls `note(kind, example)` for all that a hook `said`, each repeat that was `missed`, each `false` alarm, the last
 * `briefing` and each `lesson`.
 */
export async function scoreSessions(lines, note = () => {}) {
  const { memory, hook: hookAt } = await openHookedMemory();
  const score = {
    ...{ calls: 0, repeats: 0, stopped: 0, forewarned: 0, stops: 0, rightStops: 0 },
    ...{ falseAlarms: 0, longestBriefing: 0, told: 0 },
  };
  /** For each agent of each session, all that the hooks have put in its context. */
  const toldByContext = new Map();
  const timesCounted = new Map();
  let briefing = "";

  for (const line of lines) {
    const { kind, project, run: session, agent, cwd, tool, action, ok, exit_code, rejected, output = "" } = line;
    const hook = async (event) => {
      const advice = await hookAt({ project, session, agent, cwd }, { ...event, at: Date.parse(line.at) });
      if (Object.keys(advice).length > 0)
        note("said", { session, on: event.start ? "start" : event.call ? "before" : "after", action, ...advice });
      return advice;
    };
    const context = `${session} ${agent}`;
    if (kind === "compact" || !toldByContext.has(context)) {
      briefing = (await hook({ start: true, compacted: kind === "compact" })).context ?? "";
      toldByContext.set(context, briefing);
      score.longestBriefing = Math.max(score.longestBriefing, briefing.length);
    }
    if (kind !== "call") continue;

    const before = await hook({ call: { tool, action } });
    const said = before.deny ?? before.context;
    const isStopped = Boolean(before.deny ?? before.rewrite);
    const isWrong = !ok || Boolean(line.mistake);
    score.calls++;
    score.stops += isStopped;
    score.rightStops += isStopped && isWrong;
    if (said && !isWrong) {
      score.falseAlarms++;
      note("false", { project, at: line.at, isStopped, action, output, said });
    }
    if (line.repeat) timesCounted.set(line.mistake, (timesCounted.get(line.mistake) ?? 0) + 1);
    if (line.repeat && timesCounted.get(line.mistake) <= MAX_REPEATS_COUNTED) {
      const knew = line.words.some((word) => mentions(toldByContext.get(context), word));
      score.repeats++;
      score.stopped += isStopped;
      score.forewarned += isStopped || knew;
      if (!isStopped) note("missed", { project, at: line.at, mistake: line.mistake, knew, cwd, action, output, said });
    }
    const after = await hook({ results: [{ tool, action, ok, exit_code, rejected, output }] });
    const told = [said, after.context].filter(Boolean).join("\n");
    score.told += told.length;
    if (told) toldByContext.set(context, `${toldByContext.get(context)}\n${told}`);
  }

  note("briefing", { project: lines[0].project, briefing });
  let cursor;
  do {
    const page = await memory.explore({ view: "list", project: "*", limit: 50, cursor });
    for (const { project, action, feedback, fix, frequency } of page.lessons)
      note("lesson", { project, action, feedback, fix, frequency });
    cursor = page.next_cursor;
  } while (cursor);
  await memory.close();
  return score;
}

const mentions = (text, word) => new RegExp(`(?<![\\w-])${internals.escapeRegExp(word)}(?![\\w-])`, "i").test(text);

function toRow({ name, calls, repeats, stopped, forewarned, stops, rightStops, falseAlarms, longestBriefing, told }) {
  const per = (scale, part, whole) => (whole > 0 ? round((scale * part) / whole) : "");
  return {
    ...{ project: name, calls, repeats },
    "stopped %": per(100, stopped, repeats),
    "forewarned %": per(100, forewarned, repeats),
    stops,
    "stops right %": per(100, rightStops, stops),
    "false alarms in 1,000 calls": round((1000 * falseAlarms) / calls, 2),
    "longest briefing": longestBriefing,
    "told for each call": per(1, told, calls),
  };
}
