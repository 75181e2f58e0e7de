import type { VNode } from "preact";
import { DAY } from "../../../schemas/vocabulary.js";
import { useTyped } from "../../parts/typed.js";
import { go, hrefWith } from "../../route.js";

// A date is a day where the reader is, written 2026-03-01.
const dateOf = (time: Date): string =>
  new Date(time.getTime() - 60_000 * time.getTimezoneOffset()).toISOString().slice(0, 10);
const numberOf = (date: string): number => Date.parse(date) / DAY;

/** The last moment of a date, if it is one. */
export function endOf(date: string | undefined): string | undefined {
  const end = new Date(`${date}T23:59:59.999`);
  return /^\d{4}-\d\d-\d\d$/.test(date ?? "") && Number.isFinite(end.getTime()) ? end.toISOString() : undefined;
}

export function DateControl({ date, began }: { date: string | undefined; began: string | null | undefined }): VNode {
  const today = dateOf(new Date());
  const first = began ? dateOf(new Date(began)) : today;
  const settle = (chosen: string): void => go(hrefWith({ date: chosen < today ? chosen : undefined }), "replace");
  const [shown, choose] = useTyped(endOf(date) ? (date as string) : today, settle, 120);
  return (
    <div class="dates">
      <input
        type="range"
        aria-label="Day on show"
        aria-valuetext={shown}
        min={Math.min(numberOf(first), numberOf(today) - 1)}
        max={numberOf(today)}
        value={numberOf(shown)}
        onInput={(event) => choose(new Date(event.currentTarget.valueAsNumber * DAY).toISOString().slice(0, 10))}
      />
      <input
        type="date"
        aria-label="As it stood on"
        max={today}
        value={shown}
        onInput={({ currentTarget: { value } }) => endOf(value) && choose(value)}
      />
      <button type="button" disabled={shown === today} onClick={() => settle(today)}>
        Now
      </button>
    </div>
  );
}
