import { pathEnd } from "../../calls/paths.js";
import { hasStackTrace } from "../../text/error-excerpt.js";
import { escapeRegExp } from "../../text/escape-regexp.js";
import type { Family, Suspect } from "./family.js";
import { interpreterRun } from "./missing-module.js";

const MAX_IMPORTS_BLAMED = 6;

/** A script needs what is not there, through some import of its own. */
export const brokenEnvironment: Family = {
  name: "environment",
  scope: "machine",
  recurrence: 0.5,
  curedBy: "dependencies",
  suspects: ({ commands }) =>
    commands.flatMap((command) => {
      const run = interpreterRun(command);
      if (!run || run.first.startsWith("-")) return [];
      const label = `${run.launcher} ${pathEnd(run.first, 2)}`;
      return [{ key: `script ${label}`, label, names: [], command, isTransient: true }];
    }),
};

/** A script went wrong, as it does while it is being written. */
export const scriptBug: Family = {
  name: "bug",
  scope: "project",
  recurrence: 0.3,
  curedBy: "change",
  suspects: () => [],
};

export const runsScript = ({ key }: Suspect): boolean => /^(?:script|module) /.test(key);

/** If a script failed for lack of something: the imports that its traceback passes through, and the script itself. */
export function blameEnvironment<Each extends Suspect>(suspects: Each[], output: string): Each[] {
  const imports = suspects.filter(
    ({ key, names: [name = ""] }) =>
      key.startsWith("module ") &&
      new RegExp(`^[ \\t]+(?:from|import) ${escapeRegExp(name)}\\b[^;\\n]*$`, "m").test(output),
  );
  const lacks = /No module named|Cannot find (?:module|package)|cannot import name/.test(output);
  if (!lacks && (imports.length === 0 || /^(?:Syntax|Indentation|Tab|Name)Error/m.test(output))) return [];
  return [
    ...imports.reverse().slice(0, MAX_IMPORTS_BLAMED),
    ...suspects.filter(({ key }) => key.startsWith("script ")),
  ];
}

export const refusesArguments = (output: string): boolean =>
  /^\s*(?:usage|options):|--help|\b(?:option|argument|flag)\b.{0,30}[\s'"`]--?[a-z]/im.test(output) &&
  !hasStackTrace(output);
