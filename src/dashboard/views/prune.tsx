import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PrunesReply } from "../../schemas/prune.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { actOnce } from "../act-once.js";
import { call, type Request } from "../api.js";
import { pluralize, Time } from "../format.js";
import { refresh } from "../live-updates.js";
import { Card, EmptyState } from "../parts/card.js";
import { SmallButton } from "../parts/controls.js";
import { ErrorBanner, Loaded } from "../parts/request-state.js";
import { toast } from "../parts/toast.js";
import { href, parseWholeNumber, type ViewProps } from "../route.js";
import { useHasRole, useScope } from "../scope.js";
import { useApi } from "../use-query.js";
import { Preview } from "./prune/preview.js";
import { Rules } from "./prune/rules.js";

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
      <div class="prune">
        <div class="stack">
          {mayPrune && (
            <Card title="Rules">
              <Loaded query={past}>{({ policies }) => <Rules params={params} policies={policies} />}</Loaded>
            </Card>
          )}
          <Card title="Earlier prunes">
            <Loaded query={past}>
              {({ prunes }) => <EarlierPrunes prunes={prunes} all={project === ALL_PROJECTS} />}
            </Loaded>
          </Card>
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
