import { counted, fence, field } from "../render/quote.js";
import type { FlaggedCall, ReplayReport } from "./replay.js";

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

function verdictLines(call: FlaggedCall, at: number): string[] {
  return [
    ...field(`${at + 1}. ${call.verdict}`, call.tool === "bash" ? call.action : `${call.tool} ${call.action}`),
    ...field("  in", [call.project, call.session, call.at].filter(Boolean).join(", ")),
    ...call.lessons.flatMap(({ cue, feedback, fix }) => [
      ...field("  cue", cue),
      ...field("  feedback", feedback),
      ...field("  fix", fix),
    ]),
    `  then: ${outcomeText(call)}`,
    ...field("  output", call.output),
  ];
}

function outcomeText({ ok, exit_code, rejected }: FlaggedCall): string {
  if (ok) return "it worked";
  if (rejected) return "the user refused it";
  return exit_code === undefined ? "it failed" : `it failed with exit code ${exit_code}`;
}
