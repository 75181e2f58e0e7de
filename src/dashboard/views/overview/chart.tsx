import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { TimelineReply } from "../../../schemas/stats.js";
import { counted, day, number } from "../../format.js";

export const SPANS = {
  day: { name: "24 h", steps: 24, step_hours: 1 },
  month: { name: "30 d", steps: 30, step_hours: 24 },
  quarter: { name: "90 d", steps: 90, step_hours: 24 },
  year: { name: "1 y", steps: 52, step_hours: 168 },
};
type Span = keyof typeof SPANS;
export const SPAN_NAMES = Object.keys(SPANS) as Span[];

const HOUR = 3_600_000;

/** Steps that end with this hour or this day, where the reader is. */
export function stepsOf(span: Span): { steps: number; step_hours: number; until: string } {
  const { steps, step_hours } = SPANS[span];
  const end = new Date();
  end.setHours(step_hours === 1 ? end.getHours() + 1 : 24, 0, 0, -1);
  return { steps, step_hours, until: end.toISOString() };
}

/** The least round number that holds a value, and whose half is whole. */
function ceiling(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return [1, 2, 3, 4, 6, 8, 10].map((times) => times * unit).find((top) => top >= value && top % 2 === 0) as number;
}

export function Chart({ steps }: TimelineReply): VNode {
  const [pointed, point] = useState<number>();
  const starts = steps.map(({ from }) => Date.parse(from) + 1);
  const hours = ((starts[1] ?? 0) - (starts[0] ?? 0)) / HOUR;
  // From noon, so that a change to summer time cannot shift the day.
  const label = (at: number): string =>
    hours === 1
      ? new Date(starts[at] ?? 0).toLocaleTimeString("en", { timeStyle: "short", hourCycle: "h23" })
      : day((starts[at] ?? 0) + 12 * HOUR);
  const top = ceiling(Math.max(...steps.map((step) => step.new + step.repeats)));
  const one = pointed === undefined ? undefined : steps[pointed];
  const sum = (part: "new" | "repeats"): number => one?.[part] ?? steps.reduce((all, step) => all + step[part], 0);
  const ticks = [0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * (steps.length - 1)) / 4));

  return (
    <div class="chart">
      <p class="legend">
        <span class="key repeats">{counted(sum("repeats"), "repeat")}</span>
        <span class="key new">{counted(sum("new"), "new mistake")}</span>
        {one && <span class="muted">{`${hours > 24 ? "week of " : ""}${label(pointed as number)}`}</span>}
      </p>
      <div class="plot" aria-hidden="true">
        <div class="scale">
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{number(value)}</span>
          ))}
        </div>
        <div class={steps.length > 60 ? "bars thin" : "bars"} onPointerLeave={() => point(undefined)}>
          {steps.map((step, at) => (
            <div key={step.from} onPointerEnter={() => point(at)}>
              <i class="new" style={{ height: `${(100 * step.new) / top}%` }} />
              <i class="repeats" style={{ height: `${(100 * step.repeats) / top}%` }} />
            </div>
          ))}
        </div>
        <div class="ticks">
          {ticks.map((at) => (
            <span key={at}>{label(at)}</span>
          ))}
        </div>
      </div>
      <ul class="unseen">
        {steps.map(
          (step, at) =>
            step.new + step.repeats > 0 && (
              <li key={step.from}>{`${label(at)}: ${counted(step.repeats, "repeat")}, ${step.new} new`}</li>
            ),
        )}
      </ul>
    </div>
  );
}
