import type { VNode } from "preact";
import { DAY_MS } from "../../../schemas/vocabulary.js";
import { Button } from "../../parts/controls.js";
import { hrefWith, navigate } from "../../route.js";
import { useDebouncedInput } from "../../use-debounced-input.js";

// A date is a day in the browser's time zone, written 2026-03-01.
const localDate = (time: Date): string =>
  new Date(time.getTime() - 60_000 * time.getTimezoneOffset()).toISOString().slice(0, 10);
const daysSinceEpoch = (date: string): number => Date.parse(date) / DAY_MS;

/** The last millisecond of a date, as an ISO time. Undefined if it is no valid date. */
export function endOfDay(date: string | undefined): string | undefined {
  const end = new Date(`${date}T23:59:59.999`);
  return /^\d{4}-\d\d-\d\d$/.test(date ?? "") && Number.isFinite(end.getTime()) ? end.toISOString() : undefined;
}

export function DateControl({ date, began }: { date: string | undefined; began: string | null | undefined }): VNode {
  const today = localDate(new Date());
  const first = began ? localDate(new Date(began)) : today;
  const showDate = (chosen: string): void =>
    navigate(hrefWith({ date: chosen < today ? chosen : undefined }), "replace");
  const [shown, choose] = useDebouncedInput(endOfDay(date) ? (date as string) : today, showDate, 120);
  return (
    <div class="dates inline">
      <input
        type="range"
        aria-label="Day on show"
        aria-valuetext={shown}
        min={Math.min(daysSinceEpoch(first), daysSinceEpoch(today) - 1)}
        max={daysSinceEpoch(today)}
        value={daysSinceEpoch(shown)}
        onInput={(event) => choose(new Date(event.currentTarget.valueAsNumber * DAY_MS).toISOString().slice(0, 10))}
      />
      <input
        type="date"
        aria-label="As it stood on"
        max={today}
        value={shown}
        onInput={({ currentTarget: { value } }) => endOfDay(value) && choose(value)}
      />
      <Button disabled={shown === today} onClick={() => showDate(today)}>
        Now
      </Button>
    </div>
  );
}
