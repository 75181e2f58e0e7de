import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { TimelineReply } from "../../../schemas/stats.js";
import { formatDay, formatNumber, pluralize } from "../../format.js";

export const SPANS = {
  day: { name: "24 h", steps: 24, step_hours: 1 },
  month: { name: "30 d", steps: 30, step_hours: 24 },
  quarter: { name: "90 d", steps: 90, step_hours: 24 },
  year: { name: "1 y", steps: 52, step_hours: 168 },
};
type Span = keyof typeof SPANS;
export const SPAN_NAMES = Object.keys(SPANS) as Span[];

const HOUR_MS = 3_600_000;

/** The timeline request for a span. Its last step ends with this hour or day, in the browser's time zone. */
export function timelineRequestFor(span: Span): { steps: number; step_hours: number; until: string } {
  const { steps, step_hours } = SPANS[span];
  const end = new Date();
  end.setHours(step_hours === 1 ? end.getHours() + 1 : 24, 0, 0, -1);
  return { steps, step_hours, until: end.toISOString() };
}

/** The top of the axis: the smallest round, even number that is at least `value`. */
function axisMax(value: number): number {
  const unit = 10 ** Math.floor(Math.log10(Math.max(1, value)));
  return [1, 2, 3, 4, 6, 8, 10].map((times) => times * unit).find((top) => top >= value && top % 2 === 0) as number;
}

export function Chart({ steps }: TimelineReply): VNode {
  const [hoveredIndex, setHoveredIndex] = useState<number>();
  const starts = steps.map(({ from }) => Date.parse(from) + 1);
  const hours = ((starts[1] ?? 0) - (starts[0] ?? 0)) / HOUR_MS;
  // From noon, so that a change to summer time cannot shift the day.
  const label = (at: number): string =>
    hours === 1
      ? new Date(starts[at] ?? 0).toLocaleTimeString("en", { timeStyle: "short", hourCycle: "h23" })
      : formatDay((starts[at] ?? 0) + 12 * HOUR_MS);
  const top = axisMax(Math.max(...steps.map((step) => step.new + step.repeats)));
  const hovered = hoveredIndex === undefined ? undefined : steps[hoveredIndex];
  const sum = (part: "new" | "repeats"): number => hovered?.[part] ?? steps.reduce((all, step) => all + step[part], 0);
  const ticks = [0, 1, 2, 3, 4].map((quarter) => Math.round((quarter * (steps.length - 1)) / 4));

  return (
    <div class="chart">
      <p class="legend wraps">
        <span class="key repeats">{pluralize(sum("repeats"), "repeat")}</span>
        <span class="key new">{pluralize(sum("new"), "new mistake")}</span>
        {hovered && <span class="muted">{`${hours > 24 ? "week of " : ""}${label(hoveredIndex as number)}`}</span>}
      </p>
      <div class="plot" aria-hidden="true">
        <div class="scale">
          {[top, top / 2, 0].map((value) => (
            <span key={value}>{formatNumber(value)}</span>
          ))}
        </div>
        <div class={steps.length > 60 ? "bars thin" : "bars"} onPointerLeave={() => setHoveredIndex(undefined)}>
          {steps.map((step, at) => (
            <div key={step.from} onPointerEnter={() => setHoveredIndex(at)}>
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
      <ul class="visually-hidden">
        {steps.map(
          (step, at) =>
            step.new + step.repeats > 0 && (
              <li key={step.from}>{`${label(at)}: ${pluralize(step.repeats, "repeat")}, ${step.new} new`}</li>
            ),
        )}
      </ul>
    </div>
  );
}
