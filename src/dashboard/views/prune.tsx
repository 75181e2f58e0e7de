import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PruneReply, PrunesReply } from "../../schemas/prune.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { actOnce } from "../act-once.js";
import { call, type Request } from "../api.js";
import { formatNumber, pluralize, Time } from "../format.js";
import { refresh } from "../live-updates.js";
import { Card, DefinitionList, EmptyState, QueryCard } from "../parts/card.js";
import { Button, Options, SmallButton } from "../parts/controls.js";
import { LessonRows } from "../parts/lesson-row.js";
import { ErrorBanner } from "../parts/request-state.js";
import { toast } from "../parts/toast.js";
import { href, hrefWith, navigate, parseWholeNumber, route, type ViewProps } from "../route.js";
import { useHasRole, useScope } from "../scope.js";
import { useDebouncedInput } from "../use-debounced-input.js";
import { type Query, useApi } from "../use-query.js";

const LISTED_AT_FIRST = 50;
const MAX_LISTED = 1000;

/** Makes a prune or undoes one, and shows the result in a toast. */
function prune(request: Request<"prune">): void {
  actOnce(request, async () => {
    const { details, prune_id, undone } = await call("prune", { ...request, source: "user" }).finally(refresh);
    const undo = (): void => prune({ undo: prune_id as string });
    if (undone) toast.set({ text: `Restored ${pluralize(details.restored_lessons, "lesson")}` });
    else toast.set({ text: `Archived ${pluralize(details.archived_lessons, "lesson")}`, undo });
  });
}

export function Prune({ params }: ViewProps): VNode {
  const { project: scope, projects } = useScope();
  const project = scope === ALL_PROJECTS && projects.length <= 1 ? (projects[0]?.name ?? "default") : scope;
  const mayPrune = useHasRole("admin");
  const [limit, setLimit] = useState(LISTED_AT_FIRST);
  const rules = {
    project,
    policy: params.policy,
    min_frequency: parseWholeNumber(params.min_frequency),
    stale_days: parseWholeNumber(params.stale_days),
  };
  const past = useApi("prunes", { project });
  const canPreview = mayPrune && project !== ALL_PROJECTS;
  const preview = useApi("prune", canPreview ? { ...rules, dry_run: true, limit } : undefined);

  return (
    <>
      <ErrorBanner error={past.error ?? preview.error} />
      <div class="prune columns">
        <div class="stack">
          {mayPrune && (
            <QueryCard query={past} title="Rules">
              {({ policies }) => <Rules params={params} policies={policies} />}
            </QueryCard>
          )}
          <QueryCard query={past} title="Earlier prunes">
            {({ prunes }) => <EarlierPrunes prunes={prunes} all={project === ALL_PROJECTS} />}
          </QueryCard>
        </div>
        {!mayPrune ? (
          <Card title="What would go">
            <EmptyState title="Pruning needs an admin token">
              Sign out and enter one to preview, apply or undo a prune.
            </EmptyState>
          </Card>
        ) : project === ALL_PROJECTS ? (
          <Card title="Choose a project to prune">
            <ul class="items">
              {projects.map(({ name, lessons }) => (
                <li key={name}>
                  <div>
                    <a href={href("prune", { ...params, project: name })}>{name}</a>
                  </div>
                  <span class="muted">{pluralize(lessons, "lesson")}</span>
                </li>
              ))}
            </ul>
          </Card>
        ) : (
          <Preview
            query={preview}
            apply={() => prune(rules)}
            onMore={limit < MAX_LISTED ? () => setLimit(MAX_LISTED) : undefined}
          />
        )}
      </div>
    </>
  );
}

const POLICY_NOTES: Record<string, string> = {
  default:
    "Pinned and critical lessons are spared, and being recalled counts as being seen. One with a fix is never rare. Nor is one of the last week, unless you type a number of times.",
  strict: "Only pinned lessons are spared.",
};

function Rules({ params, policies }: ViewProps & Pick<PrunesReply, "policies">): VNode {
  const name = params.policy ?? "default";
  const policy = policies.find((each) => each.name === name);
  return (
    <div class="rules one-column">
      <label class="field">
        Policy
        <select value={name} onChange={(event) => navigate(href("prune", { policy: event.currentTarget.value }))}>
          <Options values={policies.map((each) => each.name)} />
        </select>
      </label>
      <div class="fields">
        <ThresholdField name="min_frequency" label="Seen fewer times than" preset={policy?.min_frequency} />
        <ThresholdField name="stale_days" label="Or not seen for, in days" preset={policy?.stale_days} />
      </div>
      <p class="meta">
        {Object.hasOwn(POLICY_NOTES, name) ? POLICY_NOTES[name] : "This policy comes from the setting prune_policies."}
      </p>
      <p class="meta">Pruning archives, and deletes nothing. A lesson that happens again comes back by itself.</p>
    </div>
  );
}

/** A number in the address. It overrides the policy's `preset`, which shows as the placeholder. */
function ThresholdField({ name, label, preset }: { name: string; label: string; preset: number | undefined }): VNode {
  const save = (value: string): void => navigate(hrefWith({ [name]: value }), "replace");
  const [typed, type] = useDebouncedInput(route.get().params[name] ?? "", save, 300);
  return (
    <label class="field grows">
      {label}
      <input
        inputMode="numeric"
        maxLength={9}
        placeholder={String(preset ?? "off")}
        value={typed}
        onInput={({ currentTarget }) => {
          currentTarget.value = currentTarget.value.replace(/\D/g, "");
          type(currentTarget.value);
        }}
      />
    </label>
  );
}

interface PreviewProps {
  query: Query<PruneReply>;
  apply(): void;
  onMore: (() => void) | undefined;
}

const changesAnything = ({ before, after }: PruneReply): boolean =>
  after.nodes < before.nodes || after.edges < before.edges;

function Preview({ query, apply, onMore }: PreviewProps): VNode {
  // A preview that was applied stays on the page until the next has loaded, and must not be applied twice.
  const [applied, setApplied] = useState<PruneReply>();
  const { data, busy, error } = query;
  const archivedCount = data?.details.archived_lessons ?? 0;
  const canApply = data && changesAnything(data) && !busy && !error && applied !== data;
  const run = (): void => {
    setApplied(data);
    apply();
  };
  const button = (
    <Button class="primary" disabled={!canApply} onClick={run}>
      {archivedCount > 0 ? `Archive ${pluralize(archivedCount, "lesson")}` : "Prune"}
    </Button>
  );
  return (
    <QueryCard query={query} title="What would go" aside={button}>
      {(plan) =>
        changesAnything(plan) ? (
          <>
            <Effect {...plan} />
            <LessonRows lessons={plan.lessons} />
            {archivedCount > plan.lessons.length && (
              <footer>
                <span class="muted">and {formatNumber(archivedCount - plan.lessons.length)} more</span>
                {onMore && <SmallButton onClick={onMore}>Show more</SmallButton>}
              </footer>
            )}
          </>
        ) : (
          <EmptyState title="Nothing to prune">By these rules, nothing here is rare or stale.</EmptyState>
        )
      }
    </QueryCard>
  );
}

function Effect({ before, after, details }: PruneReply): VNode {
  const figures = {
    "Rare edges": formatNumber(details.removed_weak_edges),
    "Stale nodes": formatNumber(details.removed_stale_nodes),
    "Isolated nodes": formatNumber(details.removed_isolated_nodes),
    Nodes: `${formatNumber(before.nodes)} → ${formatNumber(after.nodes)}`,
    Edges: `${formatNumber(before.edges)} → ${formatNumber(after.edges)}`,
  };
  return <DefinitionList class="effect wraps" items={figures} />;
}

function EarlierPrunes({ prunes, all }: Pick<PrunesReply, "prunes"> & { all: boolean }): VNode {
  const mayPrune = useHasRole("admin");
  if (prunes.length === 0) return <p class="none">There is none to undo.</p>;
  return (
    <ul class="items">
      {prunes.map(({ prune_id, project, at, source, lessons, nodes, edges }) => (
        <li key={prune_id}>
          <div>
            {`${pluralize(lessons, "lesson")}, ${pluralize(nodes, "node")}, ${pluralize(edges, "edge")}`}
            <p class="meta">
              <Time at={at} /> by {source}
              {all && ` in ${project}`}
            </p>
          </div>
          {mayPrune && <SmallButton onClick={() => prune({ undo: prune_id })}>Undo</SmallButton>}
        </li>
      ))}
    </ul>
  );
}
