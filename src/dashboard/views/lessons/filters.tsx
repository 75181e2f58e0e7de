import type { VNode } from "preact";
import { IconButton } from "../../parts/icon.js";
import { go, hrefWith, type Route } from "../../route.js";
import { useScope } from "../../scope.js";
import { useCall } from "../../use-call.js";

export const SORTS = ["last_seen", "frequency", "first_seen"] as const;

/** By parameter: a label, and each value's name. The empty value is the default. */
const CHOICES: Record<string, [label: string, names: Record<string, string>]> = {
  show: [
    "Status",
    {
      ...{ "": "Any status", open: "Open", came_back: "Came back", regressed: "Regressed" },
      ...{ resolved: "Resolved", pinned: "Pinned", archived: "Archived" },
    },
  ],
  kind: ["Kind", { "": "Any kind", mistake: "Mistakes", success: "Successes" }],
  severity: [
    "Severity",
    { "": "Any severity", low: "Low and up", medium: "Medium and up", high: "High and up", critical: "Critical" },
  ],
};
const ORDER = { "": "Last seen first", frequency: "Most repeated first", first_seen: "Newest first" };

const set = (name: string, value?: string): void => go(hrefWith({ [name]: value, page: undefined }));

/** A search shows what an agent gets, and of these an agent can ask only for a tag. */
export function Filters({ params, searching }: { params: Route["params"]; searching: boolean }): VNode {
  const known = useCall("stats", { project: useScope().project }).data?.by_tag ?? {};
  const tags = [...new Set([...Object.keys(known), ...(params.tag ? [params.tag] : [])])];
  const choice = (name: string, label: string, names: [string, string][]): VNode => (
    <select
      key={name}
      aria-label={label}
      class={params[name] ? "set" : undefined}
      disabled={searching && name !== "tag"}
      value={names.find(([value]) => value === params[name])?.[0] ?? ""}
      onChange={(event) => set(name, event.currentTarget.value)}
    >
      {names.map(([value, text]) => (
        <option key={value} value={value}>
          {text}
        </option>
      ))}
    </select>
  );
  return (
    <div class="filters">
      {Object.entries(CHOICES).map(([name, [label, names]]) => choice(name, label, Object.entries(names)))}
      {choice("tag", "Tag", [["", "Any tag"], ...tags.map((tag): [string, string] => [tag, tag])])}
      {params.session && !searching && (
        <span class="chip">
          <span class="line">Session {params.session}</span>
          <IconButton icon="close" label="Any session" onClick={() => set("session")} />
        </span>
      )}
      {choice("sort", "Order", Object.entries(ORDER))}
    </div>
  );
}
