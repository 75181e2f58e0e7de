import { type Workspace, workspaceAt } from "../../calls/call-site.js";
import { parseWholeCall } from "../../calls/parse-call.js";
import type { Call, ParsedCall } from "../../calls/parsed-call.js";
import { startFolder } from "../../calls/paths.js";
import type { BrokenFileRule, CheckoutFacts } from "../../schemas/rules.js";
import { findCurrentBranch } from "../../settings/project.js";
import type { Settings } from "../../settings/schema.js";
import { matchRule } from "../match-rule.js";
import { summarizeFileRule } from "../rule.js";
import { loadFileRules } from "./load.js";

const MAX_BREACHES = 32;

export interface FileSettings extends Pick<Settings, "file_rules"> {
  /** A process that lasts for one call keeps the compiled instruction files on disk. */
  cachesRules?: boolean;
}

/** The rules of instruction files that a call breaks, as far as the call itself shows. */
export async function fileBreaches(
  read: () => ParsedCall,
  workspace: Workspace,
  { file_rules, cachesRules }: FileSettings,
): Promise<BrokenFileRule[]> {
  if (file_rules === "off" || !workspace.onDisk) return [];
  const call = read();
  const folders = [
    startFolder(call.location),
    ...call.commands.flatMap(({ folder }) => folder ?? []),
    ...call.writes.map(({ path }) => path.replace(/\/?[^/]*$/, "") || "."),
  ];
  const breaches: BrokenFileRule[] = [];
  for (const rule of (await loadFileRules(workspace.root, folders, cachesRules)).rules) {
    const match = breaches.length < MAX_BREACHES && matchRule(rule, call, workspace, !rule.isGlobal);
    if (match) breaches.push({ ...summarizeFileRule(rule), after_writing: rule.afterWriting, ...match });
  }
  return breaches;
}

/** What a server must be told about a call, since it cannot see this machine's disk. */
export async function inspectCheckout(call: Call, cwd: string, settings: FileSettings): Promise<CheckoutFacts> {
  const workspace = workspaceAt(cwd);
  const read = (): ParsedCall => parseWholeCall(call, workspace);
  return { branch: findCurrentBranch(cwd), breaches: await fileBreaches(read, workspace, settings) };
}

/** A line for the person if their instruction files are over a limit. It also compiles them ahead of the first call. */
export async function truncationNotice(cwd: string, { file_rules, cachesRules }: FileSettings): Promise<string> {
  const workspace = workspaceAt(cwd);
  if (file_rules === "off" || !workspace.onDisk) return "";
  const { notices } = await loadFileRules(workspace.root, [startFolder(workspace)], cachesRules);
  return notices.length > 0 ? `mistake-memory: ${notices.slice(0, 3).join(" ")}` : "";
}
