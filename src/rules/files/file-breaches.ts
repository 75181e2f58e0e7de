import { posix } from "node:path";
import { type Workspace, workspaceAt } from "../../calls/call-site.js";
import { parseWholeCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { startFolder } from "../../calls/paths.js";
import type { BrokenFileRule, CheckoutFacts } from "../../schemas/rules.js";
import { findCurrentBranch } from "../../settings/project.js";
import type { Settings } from "../../settings/schema.js";
import { filesCommittedBy, pathsWritten, viewsOf } from "../checkout.js";
import { matchAtFinish, matchRule, type RuleMatch } from "../match-rule.js";
import { type FileRule, summarizeFileRule } from "../rule.js";
import { type LoadOptions, loadFileRules } from "./load.js";

const MAX_BREACHES = 32;

export interface FileSettings extends Pick<Settings, "file_rules">, LoadOptions {}

/** The rules of instruction files that a call breaks, in each checkout that it reaches, as far as the call shows. */
export async function fileBreaches(
  read: () => ParsedCall,
  workspace: Workspace,
  settings: FileSettings,
): Promise<BrokenFileRule[]> {
  if (settings.file_rules === "off" || !workspace.onDisk) return [];
  const breaches: BrokenFileRule[] = [];
  for (const { call, checkout } of viewsOf(read(), workspace)) {
    const paths = [
      ...call.writes.flatMap((write) => pathsWritten(write, checkout)),
      ...call.commands.flatMap((command) => filesCommittedBy(command, call, checkout)),
    ];
    const folders = [
      startFolder(call.location),
      ...call.commands.flatMap(({ folder }) => folder ?? []),
      ...paths.map(posix.dirname),
    ];
    const { rules, permits } = await loadFileRules(checkout.root, folders, settings);
    for (const rule of rules) {
      // The user's own rules have been tried on the whole call already.
      if (breaches.length >= MAX_BREACHES || (rule.isGlobal && checkout !== workspace)) continue;
      const alone = matchRule(rule, call, checkout, !rule.isGlobal);
      if (!alone) continue;
      const overriddenBy = permits.filter(({ nearness }) => nearness > rule.nearness).map(({ when }) => when);
      const match =
        overriddenBy.length > 0 ? matchRule({ ...rule, overriddenBy }, call, checkout, !rule.isGlobal) : alone;
      if (match) breaches.push(asBreach(rule, match));
    }
  }
  return breaches;
}

/** The rules of instruction files that ask for a check before a turn ends, given the files that it wrote. */
export async function fileBreachesAtFinish(
  written: readonly string[],
  workspace: Workspace,
  settings: FileSettings,
): Promise<BrokenFileRule[]> {
  if (settings.file_rules === "off" || !workspace.onDisk) return [];
  const folders = [startFolder(workspace), ...written.map(posix.dirname)];
  const { rules } = await loadFileRules(workspace.root, folders, settings);
  const breaches = rules.flatMap((rule) => {
    const match = matchAtFinish(rule, workspace);
    return match ? [asBreach(rule, match)] : [];
  });
  return breaches.slice(0, MAX_BREACHES);
}

const asBreach = (rule: FileRule, match: RuleMatch): BrokenFileRule => ({
  ...summarizeFileRule(rule),
  after_writing: rule.afterWriting,
  ...match,
});

/** What a server must be told about a call or, with none, the end of a turn, since it cannot see this machine's disk. */
export async function inspectCheckout(
  call: Call | undefined,
  cwd: string,
  settings: FileSettings,
): Promise<CheckoutFacts> {
  const workspace = workspaceAt(cwd);
  const breaches = call
    ? fileBreaches(() => parseWholeCall(call, workspace), workspace, settings)
    : fileBreachesAtFinish([], workspace, settings);
  return { branch: findCurrentBranch(cwd), breaches: await breaches };
}

/** A line for the person if their instruction files are over a limit. It also compiles them ahead of the first call. */
export async function truncationNotice(cwd: string, settings: FileSettings): Promise<string> {
  const workspace = workspaceAt(cwd);
  if (settings.file_rules === "off" || !workspace.onDisk) return "";
  const { notices } = await loadFileRules(workspace.root, [startFolder(workspace)], settings);
  return notices.length > 0 ? `mistake-memory: ${notices.slice(0, 3).join(" ")}` : "";
}
