import { Command } from "commander";
import { workspaceAt } from "../../calls/call-site.js";
import { withFileRules } from "../../guard/listings/list-rules.js";
import { renderDenials } from "../../render/denials.js";
import { type Denial, type DenialReason, DenialsRequest } from "../../schemas/denials.js";
import type { ListedRule } from "../../schemas/rules.js";
import { ALL_PROJECTS, DEFAULT_PROJECT } from "../../schemas/vocabulary.js";
import { flagForSetting } from "../../settings/raw-settings.js";
import { commandLine, shellOn } from "../../setup/shell.js";
import { sanitize } from "../../text/sanitize.js";
import { print, settingsFromFlags, withMemory } from "../command.js";
import { addOptions, parseOptions } from "../options.js";

const Options = DenialsRequest.omit({ project: true });

export const denials = new Command("denials")
  .description("List the calls that were lately denied, repaired or overridden: why, and how to switch that off")
  .action(() =>
    withMemory(denials, async ({ call, settings }) => {
      const reply = await call("denials", parseOptions(Options, denials));
      const reasons = reply.denials.flatMap((denial) => denial.reasons).filter(({ quote }) => quote === undefined);
      if (reasons.length > 0) {
        const none = { project: "", rules: [], records: {}, notices: [] };
        const { rules } = await withFileRules(none, workspaceAt(process.cwd()).root);
        for (const reason of reasons) quoteFromFile(reason, rules);
      }
      const project = settings.project === ALL_PROJECTS ? undefined : settings.project;
      print(denials, reply, () => renderDenials(reply, { project, commandFor: muteCommand(settings.project) }));
    }),
  );

addOptions(denials, Options);

/** The store keeps only where a file's rule stood. Its words are read from the file, if they are still in it. */
function quoteFromFile(reason: DenialReason, rules: readonly ListedRule[]): void {
  const fileOf = (source: string): string => source.replace(/:\d+$/, "");
  const rule = rules.find(({ id, source }) => id === reason.id && fileOf(source) === fileOf(reason.source));
  if (rule) Object.assign(reason, { source: rule.source, quote: rule.quote });
}

/** Makes command lines that reach the same store as this one did, and the project of the denial. */
function muteCommand(current = DEFAULT_PROJECT) {
  return (flag: string, reasons: readonly DenialReason[], { project }: Denial): string => {
    const flags = { ...settingsFromFlags(denials), ...(project !== current && { project }) };
    // A database's address may hold a password.
    const words = Object.entries(flags).flatMap(([name, value]) => [flagForSetting(name), sanitize(String(value))]);
    return commandLine(
      ["mistake-memory", "rules", flag, ...reasons.map(({ id }) => id), ...words],
      shellOn(process.platform),
    );
  };
}
