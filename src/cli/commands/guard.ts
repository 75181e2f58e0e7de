// The commands that show what the guard enforces: `rules` and `check`.

import { Command, Option } from "commander";
import { workspaceAt } from "../../calls/call-site.js";
import { FILE_RULES_OFF, GUARD_OFF, type RuleListing, withFileRules } from "../../guard/listings/list-rules.js";
import { projectToWrite } from "../../lessons/context.js";
import type { MemoryHandle } from "../../memory/handle.js";
import { renderBriefingWithSize } from "../../render/briefing.js";
import { renderCheck } from "../../render/check.js";
import { renderOff } from "../../render/project.js";
import { renderTaught } from "../../render/rule.js";
import { type Mutable, renderCueListing, renderMuted, renderRuleListing } from "../../render/rule-listing.js";
import { CLIENTS_WITH_FILES } from "../../rules/files/client-files.js";
import { findLine } from "../../rules/files/find-line.js";
import { loadAllFileRules } from "../../rules/files/load.js";
import { forgetLine, teachLine } from "../../rules/files/teach.js";
import { translationPrompt } from "../../rules/files/translation-prompt.js";
import { summarizeFileRule } from "../../rules/rule.js";
import { uniqueBy } from "../../runtime/arrays.js";
import { MemoryError } from "../../runtime/errors.js";
import { DEFAULT_PROJECT } from "../../schemas/vocabulary.js";
import { offEntriesFor } from "../../settings/switched-off.js";
import { print, withMemory } from "../command.js";

export const rules = new Command("rules")
  .description("List the rules that are enforced here, and the lines of instruction files that were not understood")
  .option("--all", "Show every line that was not understood, and not only the first few")
  .option("--learned", "List the known mistakes that are denied or warned of, in place of the rules")
  .option("--briefing", "Show what an agent is told when a session starts, in place of the rules")
  .addOption(
    new Option(
      "--mute <rule...>",
      "Switch rules or known mistakes off here, each by its id, FILE:LINE, or a lesson's id",
    ).conflicts("unmute"),
  )
  .option("--unmute <rule...>", "Enforce them again")
  .addOption(new Option("--client <name>", "List only the files that this client loads").choices(CLIENTS_WITH_FILES))
  .option("--translate", "Print the prompt that has an agent translate the lines that made no rule")
  .addOption(
    new Option("--teach <file:line>", "Give a line a rule. It needs --when, --breaks and --keeps").conflicts([
      "mute",
      "unmute",
      "translate",
    ]),
  )
  .option("--when <json>", "With --teach: the calls to stop, or none to take the line's translations away")
  .option("--breaks <call>", "With --teach: a call that breaks the line, as a command or as JSON")
  .option("--keeps <call>", "With --teach: a similar call that keeps it")
  .action(async () => {
    const { translate, teach, when, breaks, keeps } = rules.opts();
    if (translate) return printTranslationPrompt();
    return [teach, when, breaks, keeps].some((given) => given !== undefined) ? teachRule() : listOrMute();
  });

async function printTranslationPrompt(): Promise<void> {
  const prompt = translationPrompt(await loadAllFileRules(workspaceAt(process.cwd()).root, rules.opts().client));
  print(rules, { prompt }, () => prompt);
}

async function teachRule(): Promise<void> {
  const { teach: line, when, breaks, keeps } = rules.opts();
  const workspace = workspaceAt(process.cwd());
  if (line && when === "none") {
    await forgetLine(line, workspace);
    return print(rules, { source: line, when: null }, () => "That line has no translation of this machine's now.");
  }
  if (!line || !when || !breaks || !keeps)
    throw new MemoryError(
      "invalid_argument",
      `Give all four, as in: rules --teach AGENTS.md:12 --when '{"command": "make deploy"}' --breaks "make deploy" --keeps "make build".`,
    );
  print(rules, await teachLine({ line, when, breaks, keeps }, workspace), renderTaught);
}

function listOrMute() {
  return withMemory(rules, async ({ call, settings }) => {
    const { mute, unmute, all = false, learned, briefing, client } = rules.opts();
    const onlyLists = mute === undefined && unmute === undefined;
    const [off] = offEntriesFor(process.cwd(), settings.project);
    if (off && onlyLists) {
      const nothing = { rules: [], files: [], not_understood: [], notices: [renderOff(off)] };
      return print(rules, { project: settings.project ?? DEFAULT_PROJECT, ...nothing, off }, () => renderOff(off));
    }
    if (onlyLists && learned) return print(rules, await call("cues"), renderCueListing);
    if (onlyLists && briefing) {
      const request = { project: projectToWrite({ settings }, undefined), cwd: process.cwd() };
      return print(rules, await call("briefing", request), renderBriefingWithSize);
    }
    const root = settings.file_rules === "on" ? workspaceAt(process.cwd()).root : undefined;
    const listing = await withFileRules(await call("rules"), root, client);
    if (!root) listing.notices.push(FILE_RULES_OFF);
    if (settings.guard_mode === "off") listing.notices.push(GUARD_OFF);
    if (onlyLists) return print(rules, listing, () => renderRuleListing(listing, all));

    const chosen: Mutable[] = [];
    for (const name of mute ?? unmute) chosen.push(...(await findMutable(name, listing, call)));
    const reply = await call("muteRules", { ids: chosen.map(({ id }) => id), muted: mute !== undefined });
    print(rules, reply, () => renderMuted(chosen, reply.muted));
  });
}

/** The rules and cues that a name stands for. A denial may name one that is in neither list, so those are read too. */
async function findMutable(name: string, listing: RuleListing, call: MemoryHandle["call"]): Promise<Mutable[]> {
  const isNamed = ({ id, source }: Mutable): boolean => id === name || source === name || source === `lesson ${name}`;
  const named = listing.rules.filter(isNamed);
  if (named.some(({ source }) => source !== `lesson ${name}`)) return named;

  // The listing of a large repository leaves files out.
  const ofFile = (await findLine(name, workspaceAt(process.cwd())))?.rules ?? [];
  const ofLine = ofFile.filter(({ line }) => name.endsWith(`:${line}`));
  if (ofLine.length > 0) return ofLine.map(summarizeFileRule);

  const cues = (await call("cues")).cues.map(({ id, stops, lesson_id }) => ({
    id,
    stops,
    source: lesson_id ? `lesson ${lesson_id}` : "an earlier failure",
  }));
  const { denials } = await call("denials", { project: listing.project, limit: 1000 });
  // Not by a file's line: another rule may stand there by now.
  const reasons = denials
    .flatMap((denial) => denial.reasons)
    .filter(({ id, lesson_id }) => [id, lesson_id].includes(name));
  const found = uniqueBy([...named, ...cues.filter(isNamed), ...reasons], ({ id }) => id);
  if (found.length > 0) return found;
  throw new MemoryError(
    "not_found",
    "Nothing that is watched here has that id, FILE:LINE or lesson. `mistake-memory rules` lists them, with --learned the known mistakes.",
  );
}

export const check = new Command("check")
  .description("Say what the guard would do with a call here, and why. Nothing is run")
  .argument("<call...>", "A command in quotes or, with --tool, the tool's arguments as JSON")
  .option("--tool <name>", "The tool that is called", "bash")
  .option("--session <id>", "Judge it as part of this session; default: of a new one")
  .allowUnknownOption()
  .action((words: string[]) =>
    withMemory(check, async ({ memory, settings }) => {
      const { tool, session = "check" } = check.opts();
      const call = { tool, action: words.length === 1 ? (words[0] as string) : words.map(quotedForShell).join(" ") };
      if (call.action.trim() === "")
        throw new MemoryError(
          "invalid_argument",
          'Give the call to check, as in: mistake-memory check "git push --force".',
        );
      const cwd = process.cwd();
      const [off] = offEntriesFor(cwd, settings.project);
      if (off) return print(check, { verdict: "pass", confidence: 0, lessons: [], off }, () => renderOff(off));
      const site = { cwd, root: workspaceAt(cwd).root, session };
      const reply = await memory.check({ ...call, ...site });
      print(check, reply, renderCheck);
    }),
  );

/** The shell has taken the quotes off a call that was given as several words. */
const quotedForShell = (word: string): string => (/\s/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : word);
