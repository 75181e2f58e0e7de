import { invocationsIn, valuesOf, withInner } from "../../calls/invocation.js";
import type { Command, Flag, Invocation, ParsedCall } from "../../calls/parsed-call.js";
import { memoizeByObject } from "../../text/memoize.js";
import { describeProgram, type Family, type FoundFix, type Retry, type Suspect } from "./family.js";
import { areAlike, fixByOmitting } from "./find-fix.js";

const UNKNOWN = "(?:unrecognized|unrecognised|unknown|invalid|illegal|unexpected|unsupported|bad|no such)";

const flagsOf = memoizeByObject((call: ParsedCall): Suspect[] =>
  invocationsIn(call).flatMap(({ command, invocation }) =>
    invocation.flags.flatMap((flag) => suspectsFor(flag, invocation, command)),
  ),
);

/** A one-letter flag that one system's tools have and another's lack, as `grep -P` and `cat -A` on macOS. */
export const unknownSystemFlag: Family = {
  name: "system-flag",
  summary: "unknown option on this machine",
  scope: "machine",
  recurrence: 0.97,
  errors: [
    "(?:invalid|illegal|unknown|ungültige|unzulässige) option -- NAME",
    "(?:option invalide|opción (?:inválida|no válida|incorrecta)|opzione non valida|opção inválida) -- NAME",
  ],
  suspects: (call) => flagsOf(call).filter(({ names: [name] }) => name?.length === 2),
  findFix: fixByFlag,
};

export const unknownFlag: Family = {
  name: "flag",
  summary: "unknown flag",
  scope: "project",
  recurrence: 0.97,
  errors: [
    `${UNKNOWN} (?:keyword |shorthand |compiler |command[- ]line )?(?:option|flag|switch|argument|predicate|primary)s?(?:\\(s\\))?:? (?:-- )?NAME`,
    "(?:flag provided but not defined:|found argument|matches parameter name) NAME",
    `NAME: ${UNKNOWN} (?:option|primary)`,
    "(?:unbekannte Option|option non reconnue|opción no reconocida|opzione non riconosciuta|opção não reconhecida):? NAME",
  ],
  suspects: flagsOf,
  // `--timeout=30` is the flag `--timeout`. "invalid argument 'x'" is about a value, unless it has a dash.
  isNamed: ({ names }, name = "") => names.includes(name.replace(/=.*/, "")),
  findFix: fixByFlag,
};

function suspectsFor({ name, word, owner }: Flag, invocation: Invocation, command: Command): Suspect[] {
  const { name: reader, sureness } = describeProgram(invocation);
  const suspect = (flag: string): Suspect => {
    const label = `${reader}${owner.slice(invocation.program.length)} ${flag}`;
    // Some parsers report `-name` by its first letter.
    const names = [flag, flag.replace(/^-+/, ""), ...(/^-\w\w/.test(flag) ? [flag.slice(0, 2)] : [])];
    return { key: `flag ${label}`, label, names, command, invocation, word, ...sureness };
  };
  // What looks like a bundle of letters may be one flag to the program.
  const isLastOfBundle = name.length === 2 && /^-[a-z]{2,}$/i.test(word.value) && word.value.endsWith(name.slice(1));
  return isLastOfBundle ? [suspect(name), { ...suspect(word.value), names: [word.value] }] : [suspect(name)];
}

/** The same command with another flag in the culprit's place, or with none. */
function fixByFlag(failed: Suspect, { suspects, commands }: Retry): FoundFix | undefined {
  const { invocation, names: [name = ""] = [] } = failed;
  if (!invocation || suspects.some(({ label }) => label === failed.label)) return undefined;
  const flag = invocation.flags.find((each) => each.word === failed.word);
  const operands = valuesOf(invocation.operands).filter((operand) => operand !== flag?.value || name.length === 2);
  const owner = failed.label.slice(0, -name.length);

  // Where a variable has taken the flag's place, leaving the flag out is only half of the fix.
  const sameStart = commands.filter(({ prefix }) => prefix.length <= (failed.command?.prefix.length ?? 0));
  for (const worked of sameStart.flatMap(withInner).filter(({ head }) => head === invocation.head)) {
    const added = worked.flags.filter((each) => !invocation.flags.some((old) => old.name === each.name));
    const dropped = invocation.flags.filter((each) => !worked.flags.some((kept) => kept.name === each.name));
    const alike = added.find((each) => name.length > 2 && areAlike(each.name, name));
    if (alike) return { fix: owner + alike.name };
    const given = valuesOf(worked.operands);
    const isSameWork = operands.every((operand) => given.includes(operand)) && given.length <= operands.length + 1;
    if (dropped.length > 1 || added.length > 1 || (!isSameWork && added.length === 0)) continue;
    return added[0] ? { fix: owner + added[0].name, isDoubtful: !isSameWork } : fixByOmitting(name);
  }
  return undefined;
}
