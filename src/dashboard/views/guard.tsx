import type { VNode } from "preact";
import { ALL_PROJECTS, GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { Card } from "../parts/card.js";
import { ErrorBanner } from "../parts/request-state.js";
import { href } from "../route.js";
import { useScope } from "../scope.js";
import { useApi } from "../use-query.js";
import { Briefing } from "./guard/briefing.js";
import { Denials, useDenials } from "./guard/denials.js";
import { RuleEditor } from "./guard/rule-editor.js";
import { TryCall } from "./guard/try-call.js";
import { Cues, Rules } from "./guard/watched.js";

export function Guard(): VNode {
  const { project } = useScope();
  return project === ALL_PROJECTS ? <AllProjects /> : <OneProject project={project} />;
}

function OneProject({ project }: { project: string }): VNode {
  const denials = useDenials();
  const rules = useApi("checkoutRules", { project });
  const cues = useApi("cues", { project });
  const cwd = rules.data?.cwd ?? undefined;
  const briefing = useApi("briefing", rules.data && { project, cwd });
  return (
    <>
      <ErrorBanner error={denials.query.error ?? rules.error ?? cues.error ?? briefing.error} />
      <TryCall cwd={cwd} />
      <RuleEditor />
      <div class="guard-page">
        <div class="stack">
          <Denials {...denials} rules={rules.data?.rules} />
          <Briefing query={briefing} />
        </div>
        <div class="stack">
          <Rules query={rules} />
          <Cues query={cues} />
        </div>
      </div>
    </>
  );
}

/** What is watched differs from project to project, so only the denials can be shown for all at once. */
function AllProjects(): VNode {
  const { projects, current } = useScope();
  const denials = useDenials();
  const withDenials = denials.query.data?.denials.map(({ project }) => project) ?? [];
  const names = new Set([...(current ? [current] : []), ...withDenials, ...projects.map(({ name }) => name)]);
  names.delete(GLOBAL_PROJECT);
  return (
    <>
      <ErrorBanner error={denials.query.error} />
      <div class="guard-page">
        <Denials {...denials} />
        <Card title="Choose a project to see what is watched there">
          {names.size === 0 && (
            <p class="none">
              There is none yet. Run <code>mistake-memory ui</code> in a repository.
            </p>
          )}
          <ul class="items">
            {[...names].map((project) => (
              <li key={project}>
                <a href={href("guard", { project })}>{project}</a>
              </li>
            ))}
          </ul>
        </Card>
      </div>
    </>
  );
}
