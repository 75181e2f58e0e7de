import type { VNode } from "preact";
import { IconButton, Options } from "../../parts/controls.js";
import { hrefWith, navigate, oneOf, type Route } from "../../route.js";
import { useScope } from "../../scope.js";
import { useApi } from "../../use-query.js";

export const SORTS = ["last_seen", "frequency", "first_seen"] as const;

// For each menu, its values and their labels. The empty value is the default.
const STATUS = {
  "": "Any status",
  open: "Open",
  came_back: "Came back",
  stayed_fixed: "Has not come back",
  regressed: "Regressed",
  resolved: "Resolved",
  pinned: "Pinned",
  archived: "Archived",
};
const KIND = { "": "Any kind", mistake: "Mistakes", success: "Successes" };
const SEVERITY = {
  "": "Any severity",
  low: "Low and up",
  medium: "Medium and up",
  high: "High and up",
  critical: "Critical",
};
const ORDER = { "": "Last seen first", frequency: "Most repeated first", first_seen: "Newest first" };

const setFilter = (name: string, value?: string): void => navigate(hrefWith({ [name]: value, page: undefined }));

/** `isRanked`: the page shows what an agent would get, which has an order of its own. */
export function Filters({ params, isRanked }: { params: Route["params"]; isRanked: boolean }): VNode {
  const known = useApi("stats", { project: useScope().project }).data?.by_tag ?? {};
  const tags = [...new Set(["", ...Object.keys(known), params.tag ?? ""])];
  const tagLabels = Object.fromEntries(tags.map((tag) => [tag, tag || "Any tag"]));
  const menu = (name: string, label: string, labels: Record<string, string>, values = Object.keys(labels)): VNode => (
    <select
      aria-label={label}
      class={params[name] ? "set" : undefined}
      disabled={isRanked && name === "sort"}
      value={oneOf(values, params[name]) ?? ""}
      onChange={(event) => setFilter(name, event.currentTarget.value)}
    >
      <Options values={values} label={(value) => labels[value]} />
    </select>
  );
  return (
    <div class="filters">
      {menu("show", "Status", STATUS)}
      {menu("kind", "Kind", KIND)}
      {menu("severity", "Severity", SEVERITY)}
      {menu("tag", "Tag", tagLabels, tags)}
      {params.session && (
        <span class="chip">
          <span class="line">Session {params.session}</span>
          <IconButton icon="close" label="Any session" onClick={() => setFilter("session")} />
        </span>
      )}
      {menu("sort", "Order", ORDER)}
    </div>
  );
}
