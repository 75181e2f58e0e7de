import { ALL_PROJECTS, DAY } from "../schemas/vocabulary.js";

export const number = (value: number): string => value.toLocaleString("en");

export const counted = (count: number, noun: string): string => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const projectName = (project: string): string => (project === ALL_PROJECTS ? "All projects" : project);

export function day(time: string | number): string {
  const date = new Date(time);
  const year = date.getFullYear() === new Date().getFullYear() ? undefined : "numeric";
  return date.toLocaleDateString("en", { month: "short", day: "numeric", year });
}

export const moment = (time: string | number): string =>
  new Date(time).toLocaleString("en", { dateStyle: "medium", timeStyle: "short", hourCycle: "h23" });

export function ago(time: string): string {
  const since = Date.now() - Date.parse(time);
  if (since < -60_000 || since >= 30 * DAY) return day(time);
  if (since < 60_000) return "just now";
  if (since < 3_600_000) return `${Math.floor(since / 60_000)} min ago`;
  return since < DAY ? `${Math.floor(since / 3_600_000)} h ago` : `${Math.floor(since / DAY)} d ago`;
}
