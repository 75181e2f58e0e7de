import type { Workspace } from "../../calls/call-site.js";
import { MemoryError } from "../../runtime/errors.js";
import { sanitizeJson } from "../../text/sanitize.js";
import { describeRule, summarizeFileRule, type Translation } from "../rule.js";
import { validateWhen } from "../validate-when.js";
import { fromJsonText, parseExample, stopsExample } from "./example-calls.js";
import { type FoundLine, findLine } from "./find-line.js";
import { compileFile } from "./load.js";
import { updateTranslations } from "./translations.js";

export interface TeachRequest {
  /** `FILE:LINE`. */
  line: string;
  when: unknown;
  breaks: unknown;
  keeps: unknown;
}

const refusal = (reason: string): MemoryError => new MemoryError("invalid_argument", `${reason} Nothing was changed.`);

/** Gives a line of an instruction file a `when`, if that stops the call which breaks the line, and not the other. */
export async function teachLine(
  request: TeachRequest,
  workspace: Workspace,
): Promise<ReturnType<typeof summarizeFileRule>> {
  const { file, key } = await requireLine(request.line, workspace);
  const { when, problem } = validateWhen(sanitizeJson(fromJsonText(request.when)));
  if (!when) throw refusal(`The "when" is refused. ${problem}`);
  const translation = { key, when };
  const rule = (await compileFile(file, [translation])).rules.find((each) => each.translation);
  if (!rule)
    throw refusal(`This "when" cannot hold in ${file.name}: it is too long, or reaches beyond what that file is for.`);

  const stops = (field: "breaks" | "keeps"): boolean =>
    stopsExample(rule, parseExample(field, request[field], workspace.root, file.folder));
  const meaning = `It stops ${describeRule(rule)}.`;
  if (!stops("breaks")) throw refusal(`The "when" does not stop the call in "breaks". ${meaning}`);
  if (stops("keeps")) throw refusal(`The "when" also stops the call in "keeps". ${meaning}`);
  const isSame = (other: Translation): boolean => JSON.stringify(other) === JSON.stringify(translation);
  updateTranslations(workspace.root, file.isGlobal, (all) => [...all.filter((other) => !isSame(other)), translation]);
  return summarizeFileRule({ ...rule, file: file.name, nearness: file.nearness });
}

/** Takes away the translations that a line was given on this machine. */
export async function forgetLine(line: string, workspace: Workspace): Promise<void> {
  const { file, key } = await requireLine(line, workspace);
  updateTranslations(workspace.root, file.isGlobal, (all) => all.filter((other) => other.key !== key));
}

async function requireLine(line: string, workspace: Workspace): Promise<{ file: FoundLine["file"]; key: string }> {
  const { file, block } = (await findLine(line, workspace)) ?? {};
  if (file && block) return { file, key: block[2] };
  const problem = file
    ? `${file.name} has no instruction on that line.`
    : "That is no line of an instruction file here.";
  throw new MemoryError("not_found", `${problem} Give FILE:LINE as \`mistake-memory rules --all\` lists it.`);
}
