import { invocationsIn, withInner } from "../../calls/invocation.js";
import { describeProgram, type Family, type FoundFix, type Retry, type Suspect } from "./family.js";
import { areAlike, fixByOmitting, fixByValue } from "./find-fix.js";

const PLAIN_NAME = /^[a-z][\w:.+-]{0,60}$/i;

/** A flag's value, or one item of its list, that the program does not know: `gh pr view --json merged`. */
export const unknownValue: Family = {
  name: "value",
  summary: "unknown value",
  scope: "project",
  recurrence: 0.97,
  errors: [
    "(?:unknown|unrecognized|unsupported|invalid) (?:json |file |output )?(?:field|type|format|formatter|reporter|linters?|value|choice|encoding):? NAME",
    "invalid argument NAME for",
    "NAME (?:is not one of|isn't a valid value)",
  ],
  suspects: (call) =>
    invocationsIn(call).flatMap(({ command, invocation }) =>
      invocation.flags.flatMap(({ name: flag, value = "", word: flagWord, owner }) => {
        const { name: reader, sureness } = describeProgram(invocation);
        const next = invocation.words[invocation.words.indexOf(flagWord) + 1];
        const word = next?.value === value ? next : flagWord;
        const items = value.split(",", 40).filter((item) => PLAIN_NAME.test(item));
        return items.map((item): Suspect => {
          const label = `${reader}${owner.slice(invocation.program.length)} ${flag} ${item}`;
          return { key: `value ${label}`, label, names: [item], command, invocation, word, ...sureness };
        });
      }),
    ),
  findFix: fixByItem,
  repair({ word, names: [item] }, fix) {
    const replacement = fix.split(" ").at(-1) ?? "";
    const parts = word?.text.split(/([=,'"])/) ?? [];
    return PLAIN_NAME.test(replacement) && !parts.includes(replacement) && parts.includes(item ?? "")
      ? parts.map((part) => (part === item ? replacement : part)).join("")
      : undefined;
  },
};

function fixByItem(failed: Suspect, retry: Retry, failedCall: Retry["call"]): FoundFix | undefined {
  const [item = ""] = failed.names;
  const flag = failed.key.slice(0, -item.length);
  const ofFlag = (suspects: Suspect[]): Suspect[] => suspects.filter(({ key }) => key.startsWith(flag));
  const [before, after] = [ofFlag(unknownValue.suspects(failedCall)), ofFlag(retry.suspects)];
  const isRetried = retry.commands.flatMap(withInner).some(({ head }) => head === failed.invocation?.head);
  if (!isRetried || after.some(({ key }) => key === failed.key)) return undefined;
  const added = after.filter(({ key }) => !before.some((old) => old.key === key));
  const alike = added.find(({ names }) => areAlike(item, names[0] ?? ""));
  if (alike) return { fix: alike.label };
  if (before.length === 1 && added.length === 1) return { fix: (added[0] as Suspect).label };
  // The agent may have got what it wanted in another way, which is then the fix.
  return after.length > added.length ? { ...fixByOmitting(item), isDoubtful: true } : undefined;
}

/** A skill, a subagent's type or the like that a tool does not know. What is installed differs between machines. */
export const unknownName: Family = {
  name: "name",
  summary: "not available here",
  scope: "machine",
  recurrence: 0.97,
  errors: [
    "(?:unknown|unrecognized|no such) (?:skill|agent|slash command|file type|model|language|template):? NAME",
    "(?:agent type|subagent|skill) NAME (?:not found|is not a prompt-based skill|cannot be used)",
  ],
  suspects: ({ tool, arguments: given }) =>
    given.flatMap(({ name, value }) => {
      if (typeof value !== "string" || !PLAIN_NAME.test(value)) return [];
      // Claude Code has renamed its Task tool.
      const key = `name ${tool === "Task" ? "Agent" : tool} ${name}=${value}`;
      return [{ key, label: `${tool}(${name}: ${value})`, names: [value], argument: name }];
    }),
  isCuredBy: ({ writes }, name) =>
    writes.some(({ path }) => path.includes(`/${name}/`) || path.endsWith(`/${name}.md`)),
  findFix: fixByValue,
  repair: ({ argument }, fix) => new RegExp(`^\\S+\\(${argument}: (\\S+)\\)$`).exec(fix)?.[1],
};
