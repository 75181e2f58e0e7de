import { type Command, parse, type Redirection, type Word as ShellWord, type SyntaxNode, type WordPart } from "unbash";
import type { FailureRole, ShellCommand, Word } from "./parsed-call.js";

/** Of one call, and of one command. A call with more is checked only in part, and the person is told so. */
export const MAX_COMMANDS = 5000;
export const MAX_WORDS = 20_000;
const MAX_OPEN_SUBSTITUTIONS = 16;

/** What a command takes over from the statement around it. */
type Enclosing = Pick<ShellCommand, "role" | "outputs" | "hidesErrors" | "isPiped">;

/** The commands that bash or zsh would run, in order. Text in quotes, comments and here-documents is not run. */
export function parseBash(script: string): ShellCommand[] {
  const found: ShellCommand[] = [];
  let cds: string[] = [];
  let exitsOnError = false;

  /** A `cd` in a subshell ends with it. */
  const inSubshell = (node: SyntaxNode | undefined, around: Enclosing): undefined => {
    const before = cds;
    visit(node, around);
    cds = before;
  };

  const visitSubstitutions = (words: readonly (ShellWord | undefined)[], around: Enclosing): undefined => {
    for (const part of words.flatMap((word) => (word && /[$<>]\(|`/.test(word.text) ? partsOf(word) : [])))
      if (part.type === "CommandExpansion" || part.type === "ProcessSubstitution")
        inSubshell(part.script, { ...masked(around), outputs: [], isPiped: false });
  };

  const visitCommand = (node: Command, around: Enclosing): undefined => {
    const assignments = node.prefix.filter((item) => item.type === "Assignment");
    const items = [...assignments, ...(node.name ? [node.name] : []), ...node.args].slice(0, MAX_WORDS);
    const values = items.map((item) => (item.type === "Word" ? item : item.value));
    visitSubstitutions(
      values.filter((value) => value.type === "Word"),
      around,
    );
    const words = items.map((item) =>
      item.type === "Word"
        ? wordOf(item)
        : {
            text: item.text,
            start: item.pos,
            value: item.value.type === "Word" ? `${item.name}=${item.value.value}` : item.text,
          },
    );
    const input = node.redirects.map(inputOf).find((text) => text !== undefined);
    found.push({ words, cds, input, ...redirected(around, node.redirects) });

    const [program, ...rest] = words.slice(assignments.length).map((word) => word.value);
    exitsOnError ||= program === "set" && /^-\w*e/.test(rest[0] ?? "");
    if (program === "cd" || program === "pushd") cds = [...cds, rest.find((word) => !/^-./.test(word)) ?? "~"];
    if (program === "popd") cds = cds.slice(0, -1);
  };

  const visit = (node: SyntaxNode | undefined, around: Enclosing): undefined => {
    if (!node || found.length >= MAX_COMMANDS) return;
    const handled = withRole(around, "handled");
    switch (node.type) {
      case "Script":
      case "CompoundList":
        for (const [at, each] of node.commands.entries())
          visit(each, exitsOnError || at === node.commands.length - 1 ? around : masked(around));
        return;
      case "Pipeline": {
        const negated = node.prefixes.some(({ type }) => type === "Negation");
        for (const [at, each] of node.commands.entries()) {
          const own = negated ? handled : at === node.commands.length - 1 ? around : masked(around);
          visit(each, { ...own, isPiped: at > 0 || around.isPiped });
        }
        return;
      }
      case "AndOr": {
        const lastOr = node.operators.lastIndexOf("||");
        for (const [at, each] of node.commands.entries()) visit(each, at <= lastOr ? handled : around);
        return;
      }
      case "Statement":
        return visit(node.command, node.background ? masked(around) : around);
      case "Redirected":
        return visit(node.command, redirected(around, node.redirects));
      case "Subshell":
        return inSubshell(node.body, around);
      case "BraceGroup":
        return visit(node.body, around);
      case "For":
      case "Select":
        visitSubstitutions(node.wordlist ?? [], around);
        return visit(node.body, masked(around));
      case "ArithmeticFor":
      case "Function":
      case "Coproc":
      case "CaseItem":
        return visit(node.body, masked(around));
      case "While":
        visit(node.clause, handled);
        return visit(node.body, masked(around));
      case "If":
        for (const branch of [node, ...node.elif]) {
          visit(branch.clause, handled);
          visit(branch.then, masked(around));
        }
        return visit(node.else, masked(around));
      case "Case":
        visitSubstitutions([node.word], around);
        for (const item of node.items) visit(item, around);
        return;
      case "TestCommand":
        return visit(node.expression, handled);
      case "TestUnary":
        return visitSubstitutions([node.operand], around);
      case "TestBinary":
        return visitSubstitutions([node.left, node.right], around);
      case "TestLogical":
        for (const operand of node.operands) visit(operand, around);
        return;
      case "TestNot":
        return visit(node.operand, around);
      case "Command":
        return visitCommand(node, around);
    }
  };

  try {
    visit(parse(withoutDeepNesting(script)), { role: "decides", outputs: [], hidesErrors: false, isPiped: false });
  } catch {
    // Nested too deep to parse. What was found so far stands.
  }
  return found;
}

const withRole = (around: Enclosing, role: FailureRole): Enclosing => ({ ...around, role });
const masked = (around: Enclosing): Enclosing => (around.role === "handled" ? around : withRole(around, "masked"));

function redirected(around: Enclosing, redirects: readonly Redirection[]): Enclosing {
  const outputs = [...around.outputs];
  let { hidesErrors } = around;
  let hidesOutput = false;
  for (const redirect of redirects) {
    if (redirect.type !== "Redirect" || !redirect.target) continue;
    const { operator, descriptor, target } = redirect;
    const isOfErrors = descriptor?.type === "FileDescriptor" && descriptor.value === 2;
    if (operator === ">&" && isOfErrors) hidesErrors = hidesOutput;
    if (!/^&?>[>|]?$/.test(operator)) continue;
    hidesErrors ||= isOfErrors || operator.startsWith("&");
    hidesOutput ||= !isOfErrors;
    if (!target.value.startsWith("/dev/")) outputs.push(target.value);
  }
  return { ...around, outputs, hidesErrors };
}

function inputOf(redirect: Redirection): string | undefined {
  if (redirect.type === "HereDoc") return redirect.body.text;
  return redirect.type === "HereString" ? redirect.target?.value : undefined;
}

function partsOf(word: ShellWord): WordPart[] {
  return (word.parts ?? []).flatMap((part): WordPart[] => (part.type === "DoubleQuoted" ? [...part.parts] : [part]));
}

function wordOf(word: ShellWord): Word {
  const plain = { value: word.value, text: word.text, start: word.pos };
  if (!/[*?[$`(]/.test(word.text)) return plain;
  const parts = partsOf(word);
  return Object.assign(plain, {
    hasGlob: parts.some(({ type }) => type === "Glob"),
    isDynamic: parts.some(({ type }) => /Expansion|Substitution/.test(type) && type !== "BraceExpansion"),
    hasQuotedBackticks:
      word.text.includes('"') && parts.some(({ type, text }) => type === "CommandExpansion" && text.startsWith("`")),
  });
}

/** A script up to where too many substitutions are open at once. The parser reads the rest again for each one. */
function withoutDeepNesting(script: string): string {
  let open = 0;
  for (const { 0: mark, index } of script.matchAll(/[$<>]\(|\)/g)) {
    open = Math.max(0, open + (mark === ")" ? -1 : 1));
    if (open > MAX_OPEN_SUBSTITUTIONS) return script.slice(0, index);
  }
  return script;
}
