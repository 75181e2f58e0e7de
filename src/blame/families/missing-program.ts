import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { valuesOf } from "../../calls/invocation.js";
import type { Command, ParsedCall, Word } from "../../calls/parsed-call.js";
import { isReadOnly } from "../../calls/programs.js";
import { programName } from "../../calls/wrappers.js";
import { maskVolatile } from "../../text/fingerprint.js";
import type { Family, FoundFix, Retry, Suspect } from "./family.js";
import { areSubstitutes, fixByOmitting, fixByPrefix, isTypo, sameWords } from "./find-fix.js";

/** "command not found", as bash and zsh translate it. */
const NOT_FOUND = [
  "command not found",
  "Befehl nicht gefunden",
  "Kommando nicht gefunden",
  "commande introuvable",
  "(?:no se encontró la orden|orden no encontrada|comando no encontrado)",
  "comando non trovato",
  "comando não encontrado",
  "opdracht niet gevonden",
  "nie znaleziono polecenia",
  "kommandot finns inte",
  "příkaz nenalezen",
  "komut yok",
  "команда не найдена",
  "команду не знайдено",
  "(?:未找到命令|找不到命令|指令找不到|命令找不到)",
  "コマンドが見つかりません",
  "명령(?:어)?[을를] 찾을 수 없(?:음|습니다)",
].join("|");

export const missingProgram: Family = {
  name: "program",
  summary: "command not found",
  scope: "machine",
  recurrence: 0.97,
  mayBeAccidental: true,
  curedBy: "dependencies",
  errors: [
    `(?:${NOT_FOUND}) ?[:：] ?NAME`,
    `NAME ?[:：] ?(?:${NOT_FOUND}|not found)\\.?$`,
    "(?:Command|fish: Unknown command:?) NAME(?: not found|$)",
    "NAME (?:is not recognized as|wurde nicht als Name|ist entweder falsch geschrieben|n['’]est pas reconnu|no se reconoce como|non è riconosciuto|não é reconhecido|не распознано)",
    "(?:failed to run command|env:|exec:|xargs:) NAME: (?:No such file|executable file not found)",
  ],
  suspects: (call) =>
    call.commands.flatMap((command) =>
      [...command.wrappers, ...command.words.slice(0, 1)].flatMap((word) => suspectFor(word, command, call) ?? []),
    ),
  isCuredOnDisk: ({ label }) => isOnPath(label),
  findFix: (failed, retry) =>
    fixByWrapper(failed, retry) ?? fixByPrefix(failed, retry) ?? fixByOtherProgram(failed, retry),
};

function isOnPath(program: string): boolean {
  const endings = ["", ...(process.platform === "win32" ? (process.env.PATHEXT ?? "").split(";") : [])];
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return folders.some((folder) => endings.some((ending) => existsSync(join(folder, program + ending))));
}

function suspectFor(word: Word, command: Command, call: ParsedCall): Suspect | undefined {
  // A path that is not there is a missing file, and a word in backticks inside a message was never meant to be run.
  if (word.isDynamic || !/^[\w.+-]+$/.test(word.value) || isInQuotedBackticks(word, call)) return undefined;
  const name = call.form === "powershell" ? word.value.toLowerCase() : word.value;
  // Under sudo, or with another PATH, programs are looked for in other places.
  const lookup = valuesOf(command.prefix.slice(0, command.prefix.includes(word) ? command.prefix.indexOf(word) : 99));
  const context = lookup.flatMap((value) => /^(?:sudo$|\w*PATH=)/.exec(value) ?? []);
  const isLookedFor = call.commands.some(
    ({ program, operands }) =>
      /^(?:which|type|command|get-command)$/.test(program) && valuesOf(operands).includes(name),
  );
  const key = `program ${[...context, maskVolatile(name)].join(" ")}`;
  return { key, label: name, names: [name, word.value], command, word, isProbe: isLookedFor };
}

function isInQuotedBackticks({ value }: Word, { commands }: ParsedCall): boolean {
  return commands.some(({ words }) =>
    words.some((word) => word.hasQuotedBackticks && word.text.includes(`\`${value}`)),
  );
}

/** `timeout 60 make` → `make`. */
function fixByWrapper({ command, word, label }: Suspect, { commands }: Retry): FoundFix | undefined {
  const worked =
    word && command?.wrappers.includes(word) && commands.find(({ words }) => sameWords(words, command.words));
  if (!worked) return undefined;
  const other = worked.wrappers.find(({ value }) => areSubstitutes(value, label));
  return other ? { fix: other.value } : fixByOmitting(label);
}

/** `python app.py` → `python3 app.py`, and `rg todo` → `grep -r todo .`. */
function fixByOtherProgram({ command, word, label }: Suspect, { commands }: Retry): FoundFix | undefined {
  if (!command || word !== command.words[0]) return undefined;
  const given = command.words.slice(1);
  for (const worked of commands) {
    const [written] = worked.words;
    if (!written || written.value === label) continue;
    const hasSameArguments = given.length > 0 && sameWords(worked.words.slice(1), given);
    const sharesArgument = valuesOf(given).some((value) => valuesOf(worked.words).includes(value));
    const isRelated =
      areSubstitutes(worked.program, label) || isTypo(worked.program, label) || programName(written.value) === label;
    if (isRelated && (sharesArgument || given.length === 0)) return { fix: written.text };
    if (hasSameArguments && !isReadOnly(worked)) return { fix: written.text, isDoubtful: given.length < 2 };
    // `docker-compose up` → `docker compose up`.
    const split = label.replaceAll("-", " ");
    if (split !== label && `${worked.head} `.startsWith(`${split} `)) return { fix: split };
  }
  return undefined;
}
