import type { VNode } from "preact";
import { DAY_MS } from "../schemas/vocabulary.js";

export const formatNumber = (value: number): string => value.toLocaleString("en");

export const pluralize = (count: number, noun: string): string =>
  `${formatNumber(count)} ${noun}${count === 1 ? "" : "s"}`;

export function formatDay(time: string | number): string {
  const date = new Date(time);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleDateString("en", { month: "short", day: "numeric", year });
}

export const formatDateTime = (time: string | number): string =>
  new Date(time).toLocaleString("en", { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });

function formatAgo(time: string): string {
  const ageMs = Date.now() - Date.parse(time);
  if (ageMs < -60_000 || ageMs >= 30 * DAY_MS) return formatDay(time);
  if (ageMs < 60_000) return "just now";
  if (ageMs < 3_600_000) return `${Math.floor(ageMs / 60_000)} min ago`;
  return ageMs < DAY_MS ? `${Math.floor(ageMs / 3_600_000)} h ago` : `${Math.floor(ageMs / DAY_MS)} d ago`;
}

export function Time({ at }: { at: string }): VNode {
  return (
    <time dateTime={at} title={formatDateTime(at)}>
      {formatAgo(at)}
    </time>
  );
}
