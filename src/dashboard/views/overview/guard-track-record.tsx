import type { VNode } from "preact";
import { formatNumber, pluralize } from "../../format.js";
import { EmptyState } from "../../parts/card.js";

/** How a call that was warned of can end. */
const OUTCOMES = [
  ["warned_changed", "changed", "Was changed", "The call was stopped, and the agent's next was another"],
  ["warned_failed", "failed", "Failed anyway", "The call ran, and the warning was right"],
  ["warned_succeeded", "succeeded", "Succeeded", "The call ran, and the warning was not needed"],
] as const;

export function GuardTrackRecord({ counts }: { counts: Record<string, number> }): VNode {
  const { calls = 0, failures = 0, denials = 0, denials_overridden = 0 } = counts;
  if (calls + denials === 0) {
    return (
      <EmptyState title="No calls watched yet">
        <code>mistake-memory init</code> adds the hooks that warn an agent of a known mistake.
      </EmptyState>
    );
  }
  const warnings = OUTCOMES.reduce((sum, [name]) => sum + (counts[name] ?? 0), 0);
  return (
    <div class="guard">
      <p>
        <strong>{formatNumber(denials)}</strong> {denials === 1 ? "call" : "calls"} stopped
        {denials > 0 && `, ${formatNumber(denials_overridden)} then run unchanged`}
      </p>
      <p class="meta">Of {pluralize(warnings, "call")} that met a known mistake:</p>
      <div class="shares" aria-hidden="true">
        {OUTCOMES.map(
          ([name, tone]) =>
            Boolean(counts[name]) && <i key={name} class={tone} style={{ flexGrow: String(counts[name]) }} />,
        )}
      </div>
      <dl>
        {OUTCOMES.map(([name, tone, label, meaning]) => (
          <div key={name} title={meaning}>
            <dt class={`key ${tone}`}>{label}</dt>
            <dd>{formatNumber(counts[name] ?? 0)}</dd>
            <dd class="muted">{warnings > 0 && `${Math.round((100 * (counts[name] ?? 0)) / warnings)}%`}</dd>
          </div>
        ))}
      </dl>
      <p class="meta">
        {pluralize(calls, "call")} watched, of which {formatNumber(failures)} failed.
      </p>
    </div>
  );
}
