import type { Denial, DenialReason, DenialsReply } from "../schemas/denials.js";
import { clip } from "../text/clip.js";
import { oneLine } from "./stored-text.js";

const MAX_CALL_LENGTH = 200;

const OUTCOMES: Record<Denial["outcome"], string> = {
  denied: "denied",
  asked: "asked you about",
  repaired: "repaired",
  overridden: "let through, as it was repeated",
};

interface DenialsView {
  /** The project that was asked for. Undefined for all. */
  project: string | undefined;
  /** The command line that has a flag such as `--mute` take effect on some reasons. */
  commandFor(flag: string, reasons: readonly DenialReason[], denial: Denial): string;
}

export function renderDenials(
  { denials, total, purged_at }: DenialsReply,
  { project, commandFor }: DenialsView,
): string {
  const where = project === undefined ? "any project" : oneLine(project);
  if (purged_at)
    return `A purge removed the denials in ${where} on ${purged_at.slice(0, 10)}, since they may quote what it deleted. There has been none since.`;
  if (total === 0) {
    const elsewhere = project === undefined ? "" : ' --project "*" shows all projects.';
    return `No call has been denied or repaired in ${where}.${elsewhere}`;
  }
  const blocks = denials.map((denial) => {
    const { at, outcome, times, rewrite, reasons } = denial;
    const what = [OUTCOMES[outcome], times > 1 && `${times} times`, project === undefined && `in ${denial.project}`];
    const details = [
      ...(rewrite ? [`ran instead: ${showCall({ ...denial, action: rewrite })}`] : []),
      ...reasons.map(({ source, quote, stops }) => `why: ${source}${quote ? `: ${quote}` : ` stops ${stops}`}`),
      switchLine(reasons, (flag, which) => commandFor(flag, which, denial)),
    ];
    const headline = `${localTime(at)}  ${oneLine(`${what.filter(Boolean).join(" ")}: ${showCall(denial)}`)}`;
    return [headline, ...details.map((line) => `  ${oneLine(line)}`)].join("\n");
  });
  const more = total > denials.length ? [`${total - denials.length} older are kept; --limit shows more.`] : [];
  return [...blocks, ...more].join("\n\n");
}

/** One command for all of a denial's reasons, since the call passes only when none of them is left. */
function switchLine(
  reasons: readonly DenialReason[],
  command: (flag: string, reasons: readonly DenialReason[]) => string,
): string {
  const standing = reasons.filter(({ muted, marked_wrong }) => !muted && !marked_wrong);
  if (standing.length > 0) return `to switch it off: ${command("--mute", standing)}`;
  const muted = reasons.filter((reason) => reason.muted);
  return muted.length > 0
    ? `muted now; to switch it on: ${command("--unmute", muted)}`
    : "off now, as its lesson is marked wrong";
}

const showCall = ({ tool, action }: Pick<Denial, "tool" | "action">): string =>
  clip(tool === "bash" ? action : `${tool} ${action}`, MAX_CALL_LENGTH);

/** "2026-03-01 14:30", in this machine's time zone. */
function localTime(at: string): string {
  const date = new Date(at);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16).replace("T", " ");
}
