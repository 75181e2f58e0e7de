// `rules --translate` and `rules --teach`. They work on the checkout's files, and open no store.

import type { Command } from "commander";
import { workspaceAt } from "../../calls/call-site.js";
import { renderTaught } from "../../render/rule.js";
import { loadAllFileRules } from "../../rules/files/load.js";
import { forgetLine, teachLine } from "../../rules/files/teach.js";
import { translationPrompt } from "../../rules/files/translation-prompt.js";
import { MemoryError } from "../../runtime/errors.js";
import { print } from "../command.js";

export async function printTranslationPrompt(command: Command): Promise<void> {
  const prompt = translationPrompt(await loadAllFileRules(workspaceAt(process.cwd()).root, command.opts().client));
  print(command, { prompt }, () => prompt);
}

export async function teachRule(command: Command): Promise<void> {
  const { teach: line, when, breaks, keeps } = command.opts();
  const workspace = workspaceAt(process.cwd());
  if (line && when === "none") {
    await forgetLine(line, workspace);
    return print(command, { source: line, when: null }, () => "That line has no translation of this machine's now.");
  }
  if (!line || !when || !breaks || !keeps)
    throw new MemoryError(
      "invalid_argument",
      `Give all four, as in: rules --teach AGENTS.md:12 --when '{"command": "make deploy"}' --breaks "make deploy" --keeps "make build".`,
    );
  print(command, await teachLine({ line, when, breaks, keeps }, workspace), renderTaught);
}
