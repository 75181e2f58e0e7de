import { existsSync } from "node:fs";
import { workspaceAt } from "../../calls/call-site.js";
import { type Context, projectToWrite } from "../../lessons/context.js";
import { renderOff } from "../../render/project.js";
import type { ParsedRequest } from "../../schemas/methods.js";
import type { CheckoutRulesReply } from "../../schemas/watched.js";
import { offEntriesFor } from "../../settings/switched-off.js";
import { loadProjectState } from "../storage/state.js";
import { listLessonRules, withFileRules } from "./list-rules.js";

const NO_CHECKOUT =
  "Instruction files such as AGENTS.md are not listed, as this server cannot see the project's checkout. Run `mistake-memory rules` there.";

/** What the command `rules` would list in a project's checkout. A browser has no files, so the server reads them. */
export async function listCheckoutRules(
  context: Context,
  request: ParsedRequest<"checkoutRules">,
): Promise<CheckoutRulesReply> {
  const { file_rules, guard_mode } = context.settings;
  const ofLessons = await listLessonRules(context, request);
  const cwd = await findCheckout(context, ofLessons.project);
  const { rules, files, not_understood, notices } = await withFileRules(
    ofLessons,
    file_rules === "on" ? cwd : undefined,
  );
  if (!cwd) notices.push(NO_CHECKOUT);
  else if (file_rules === "off") notices.push("Instruction files are not read, as file_rules is off.");
  // With a token, the hooks run on other machines, and go by the settings there.
  if (!context.token) {
    notices.push(...offEntriesFor(cwd, ofLessons.project).slice(0, 1).map(renderOff));
    if (guard_mode === "off") notices.push("Hooks enforce nothing, as guard_mode is off.");
    if (guard_mode === "warn") notices.push("Hooks only warn, and deny nothing, as guard_mode is warn.");
  }
  return { cwd: cwd ?? null, rules, files, not_understood, notices };
}

/** The server's own folder if that is the project's, or else the latest checkout in which the project's calls ran. */
async function findCheckout(context: Context, project: string): Promise<string | undefined> {
  // A caller with a token is on another machine, and is shown nothing of this one's disk.
  if (context.token) return undefined;
  if (project === projectToWrite(context, undefined)) return workspaceAt(process.cwd()).root;
  const { roots } = await context.store.read((tx) => loadProjectState(tx, { project }));
  return roots.findLast((root) => existsSync(root));
}
