import { counted, fence, field } from "../render/quote.js";
import type { ReplayReport, Verdict } from "./replay.js";

export function renderReplay({ calls, failures, warnings, blocks, caught, precision, verdicts }: ReplayReport): string {
  return [
    verdicts.length > 0 && fence(verdicts.map((verdict, at) => verdictLines(verdict, at).join("\n"))),
    `Replayed ${counted(calls, "call")} with ${counted(failures, "failure")}: ${counted(warnings, "warning")}, ${counted(blocks, "block")}.`,
    caught !== null && `Caught: ${caught}% of the failures were foreseen.`,
    precision !== null && `Precision: ${precision}% of the calls that it spoke against did fail.`,
  ]
    .filter(Boolean)
    .join("\n");
}

function verdictLines(said: Verdict, at: number): string[] {
  return [
    ...field(`${at + 1}. ${said.verdict}`, said.tool === "bash" ? said.action : `${said.tool} ${said.action}`),
    ...field("  in", [said.project, said.session, said.at].filter(Boolean).join(", ")),
    ...said.lessons.flatMap(({ cue, feedback, fix }) => [
      ...field("  cue", cue),
      ...field("  feedback", feedback),
      ...field("  fix", fix),
    ]),
    `  then: ${ending(said)}`,
    ...field("  output", said.output),
  ];
}

function ending({ ok, exit_code, rejected }: Verdict): string {
  if (ok) return "it worked";
  if (rejected) return "the user refused it";
  return exit_code === undefined ? "it failed" : `it failed with exit code ${exit_code}`;
}
