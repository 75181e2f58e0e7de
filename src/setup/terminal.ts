export interface Terminal {
  /** Prints for a person; silent when stdout is for JSON. */
  say(lines: readonly string[]): void;
  /** Undefined when there is no terminal to ask in. */
  confirm?(question: string): Promise<boolean>;
}

export function thisTerminal(json: boolean): Terminal {
  const say = (lines: readonly string[]): void => {
    if (!json && lines.length > 0) process.stdout.write(`${lines.join("\n")}\n`);
  };
  if (json || !process.stdin.isTTY || !process.stdout.isTTY) return { say };
  return {
    say,
    async confirm(message) {
      const { confirm } = await import("@clack/prompts");
      return (await confirm({ message })) === true;
    },
  };
}
