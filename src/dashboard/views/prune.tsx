import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { PrunesReply } from "../../schemas/prune.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { call, type Request } from "../api.js";
import { counted } from "../format.js";
import { refresh } from "../live.js";
import { Card, Empty } from "../parts/card.js";
import { Failure, Loaded } from "../parts/failure.js";
import { Time } from "../parts/time.js";
import { toast } from "../parts/toast.js";
import { href, type Route, wholeNumber } from "../route.js";
import { useMay, useScope } from "../scope.js";
import { useCall } from "../use-call.js";
import { Preview } from "./prune/preview.js";
import { Rules } from "./prune/rules.js";

const LISTED = { first: 50, most: 1000 };

/** Makes a prune or undoes one, and says what came of it. */
async function prune(request: Request<"prune">): Promise<void> {
  try {
    const { details, prune_id, undone } = await call("prune", { ...request, source: "user" });
    toast.set(
      undone
        ? { text: `Restored ${counted(details.restored_lessons, "lesson")}` }
        : {
            text: `Archived ${counted(details.archived_lessons, "lesson")}`,
            undo: () => prune({ undo: prune_id as string }),
          },
    );
  } catch (error) {
    toast.set({ text: (error as Error).message, bad: true });
  }
  refresh();
}

export function Prune({ params }: Pick<Route, "params">): VNode {
  const { project: scope, projects } = useScope();
  const project = scope === ALL_PROJECTS && projects.length <= 1 ? (projects[0]?.name ?? "default") : scope;
  const mayPrune = useMay("admin");
  const [limit, setLimit] = useState(LISTED.first);
  const rules = {
    project,
    policy: params.policy,
    min_frequency: wholeNumber(params.min_frequency),
    stale_days: wholeNumber(params.stale_days),
  };
  const past = useCall("prunes", { project });
  const preview = useCall(
    "prune",
    mayPrune && project !== ALL_PROJECTS ? { ...rules, dry_run: true, limit } : undefined,
  );

  return (
    <>
      <h1 class="unseen">Prune</h1>
      <Failure error={past.error ?? preview.error} />
      <div class="prune">
        <div class="stack">
          {mayPrune && (
            <Card title="Rules">
              <Loaded answer={past}>{({ policies }) => <Rules params={params} policies={policies} />}</Loaded>
            </Card>
          )}
          <Card title="Earlier prunes">
            <Loaded answer={past}>{({ prunes }) => <Earlier prunes={prunes} all={project === ALL_PROJECTS} />}</Loaded>
          </Card>
        </div>
        {!mayPrune ? (
          <Card title="What would go">
            <Empty title="Pruning needs an admin token">
              Sign out and enter one to preview, apply or undo a prune.
            </Empty>
          </Card>
        ) : project === ALL_PROJECTS ? (
          <Card title="Choose a project to prune">
            <ul class="items">
              {projects.map(({ name, lessons }) => (
                <li key={name}>
                  <div>
                    <a href={href("prune", { ...params, project: name })}>{name}</a>
                  </div>
                  <span class="muted">{counted(lessons, "lesson")}</span>
                </li>
              ))}
            </ul>
          </Card>
        ) : (
          <Preview
            answer={preview}
            apply={() => prune(rules)}
            onMore={limit < LISTED.most ? () => setLimit(LISTED.most) : undefined}
          />
        )}
      </div>
    </>
  );
}

function Earlier({ prunes, all }: Pick<PrunesReply, "prunes"> & { all: boolean }): VNode {
  const mayPrune = useMay("admin");
  if (prunes.length === 0) return <p class="none">There is none to undo.</p>;
  return (
    <ul class="items">
      {prunes.map(({ prune_id, project, at, source, lessons, nodes, edges }) => (
        <li key={prune_id}>
          <div>
            {`${counted(lessons, "lesson")}, ${counted(nodes, "node")}, ${counted(edges, "edge")}`}
            <p class="meta">
              <Time at={at} /> by {source}
              {all && ` in ${project}`}
            </p>
          </div>
          {mayPrune && (
            <button type="button" class="small" onClick={() => prune({ undo: prune_id })}>
              Undo
            </button>
          )}
        </li>
      ))}
    </ul>
  );
}
