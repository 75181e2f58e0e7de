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
  const confirm = async (message: string): Promise<boolean> =>
    (await (await import("@clack/prompts")).confirm({ message })) === true;
  return !json && process.stdin.isTTY && process.stdout.isTTY ? { say, confirm } : { say };
}

/** Whether a change that has been shown is to be made, by the flags or by the user's answer. */
export async function askConsent(
  { dryRun, yes }: { dryRun: boolean; yes: boolean },
  terminal: Terminal,
  question: string,
): Promise<"agreed" | "dry_run" | "unconfirmed" | "declined"> {
  if (dryRun) {
    terminal.say(["Dry run: nothing was changed."]);
    return "dry_run";
  }
  if (!yes && !terminal.confirm) return "unconfirmed";
  if (yes || (await terminal.confirm?.(question))) return "agreed";
  terminal.say(["Nothing was changed."]);
  return "declined";
}
