import { fenceAsData, labelledText, pluralize } from "../render/stored-text.js";
import type { FlaggedCall, ReplayReport } from "./replay.js";

export function renderReplay({ calls, failures, warnings, blocks, caught, precision, verdicts }: ReplayReport): string {
  return [
    verdicts.length > 0 && fenceAsData(verdicts.map((verdict, at) => verdictLines(verdict, at).join("\n"))),
    `Replayed ${pluralize(calls, "call")} with ${pluralize(failures, "failure")}: ${pluralize(warnings, "warning")}, ${pluralize(blocks, "block")}.`,
    caught !== null && `Caught: ${caught}% of the failures were foreseen.`,
    precision !== null && `Precision: ${precision}% of the calls that it spoke against did fail.`,
  ]
    .filter(Boolean)
    .join("\n");
}

function verdictLines(call: FlaggedCall, at: number): string[] {
  return [
    ...labelledText(`${at + 1}. ${call.verdict}`, call.tool === "bash" ? call.action : `${call.tool} ${call.action}`),
    ...labelledText("  in", [call.project, call.session, call.at].filter(Boolean).join(", ")),
    ...call.lessons.flatMap(({ cue, feedback, fix }) => [
      ...labelledText("  cue", cue),
      ...labelledText("  feedback", feedback),
      ...labelledText("  fix", fix),
    ]),
    `  then: ${outcomeText(call)}`,
    ...labelledText("  output", call.output),
  ];
}

function outcomeText({ ok, exit_code, rejected }: FlaggedCall): string {
  if (ok) return "it worked";
  if (rejected) return "the user refused it";
  return exit_code === undefined ? "it failed" : `it failed with exit code ${exit_code}`;
}
