import { type Command, parse, type SyntaxNode } from "unbash";

/** What a command's failure does to the call: fails it, is lost in a pipe or a list, or was planned for with `||` or `if`. */
export type Role = "decides" | "masked" | "handled";

export interface SimpleCommand {
  /** The program and its arguments, without wrappers such as `sudo` and `timeout`. */
  words: string[];
  /** The wrappers, and the names of the variables that it is run with. */
  context: string[];
  role: Role;
  /** The files that its output is sent to. */
  outputs: string[];
  /** Its here-document. */
  input: string | undefined;
}

const MAX_COMMANDS = 64;
const MAX_WORDS = 64;
const MAX_SUBSTITUTIONS = 16;

/** Programs that run the rest of their arguments, and those of their own that come first. */
const WRAPPERS: Record<string, RegExp> = {
  sudo: /^-/,
  env: /^-|=/,
  timeout: /^-|^[\d.]+[smhd]?$/,
  nice: /^-|^\d+$/,
  nohup: /^$/,
  time: /^-/,
  exec: /^$/,
  xargs: /^-|^\{\}$|^\d+$/,
};

/** The commands that a shell would run, in order. Text in quotes, comments and here-documents is not run. */
export function simpleCommands(script: string, outer: Role = "decides"): SimpleCommand[] {
  const found: SimpleCommand[] = [];
  let exitsOnError = false;

  const visit = (node: SyntaxNode | undefined, role: Role): void => {
    if (!node || found.length >= MAX_COMMANDS) return;
    const weaker = role === "handled" ? role : "masked";
    switch (node.type) {
      case "Script":
      case "CompoundList":
        for (const [at, each] of node.commands.entries())
          visit(each, exitsOnError || at === node.commands.length - 1 ? role : weaker);
        return;
      case "Pipeline":
        for (const [at, each] of node.commands.entries()) {
          visit(
            each,
            node.prefixes.some(({ type }) => type === "Negation")
              ? "handled"
              : at === node.commands.length - 1
                ? role
                : weaker,
          );
        }
        return;
      case "AndOr": {
        const lastOr = node.operators.lastIndexOf("||");
        for (const [at, each] of node.commands.entries())
          visit(each, lastOr >= 0 && at <= lastOr + 1 ? "handled" : role);
        return;
      }
      case "Statement":
        visit(node.command, node.background ? weaker : role);
        return;
      case "Redirected":
        visit(node.command, role);
        return;
      case "Subshell":
      case "BraceGroup":
        visit(node.body, role);
        return;
      case "For":
      case "While":
        visit(node.body, weaker);
        return;
      case "If":
        for (const branch of [node.clause, node.then, node.else]) visit(branch, "handled");
        return;
      case "Command": {
        const command = simplify(node, role);
        const [program = "", flag = "", inner = ""] = command.words;
        exitsOnError ||= program === "set" && /^-\w*e/.test(flag);
        if (/(?:^|\/)(?:ba|z|da)?sh$/.test(program) && /^-\w*c$/.test(flag) && inner.length < script.length)
          found.push(...simpleCommands(inner, role));
        else found.push(command);
      }
    }
  };

  try {
    visit(parse(shallow(script)), outer);
  } catch {
    // Nested too deep to parse. What was found so far stands.
  }
  return found;
}

/** A script up to where too many substitutions are open at once. The parser reads the rest again for each one. */
function shallow(script: string): string {
  let open = 0;
  for (const { 0: mark, index } of script.matchAll(/[$<>]\(|\)/g)) {
    open = Math.max(0, open + (mark === ")" ? -1 : 1));
    if (open > MAX_SUBSTITUTIONS) return script.slice(0, index);
  }
  return script;
}

function simplify(node: Command, role: Role): SimpleCommand {
  const words = [...(node.name ? [node.name] : []), ...node.args.slice(0, MAX_WORDS)].map((word) =>
    word.type === "Word" ? word.value : word.text,
  );
  const context = node.prefix.flatMap((item) => (item.type === "Assignment" ? [`${item.name}=`] : []));
  while (words.length > 1 && Object.hasOwn(WRAPPERS, words[0] as string)) {
    const wrapper = words.shift() as string;
    if (wrapper === "sudo") context.push(wrapper);
    while (words.length > 1 && WRAPPERS[wrapper]?.test(words[0] as string))
      context.push(...(/^\w+=/.exec(words.shift() as string) ?? []));
  }
  const outputs = node.redirects.flatMap((each) =>
    each.type === "Redirect" && /^&?>[>|]?$/.test(each.operator) && each.target ? [each.target.value] : [],
  );
  const input = node.redirects.find((each) => each.type === "HereDoc")?.body.text;
  return { words, context, role, outputs: outputs.filter((path) => !path.startsWith("/dev/")), input };
}
