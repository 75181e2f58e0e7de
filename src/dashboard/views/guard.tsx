import type { VNode } from "preact";
import type { Reply } from "../../schemas/methods.js";
import { ALL_PROJECTS, GLOBAL_PROJECT } from "../../schemas/vocabulary.js";
import { pluralize } from "../format.js";
import { Card, EmptyState } from "../parts/card.js";
import { ErrorBanner, Loaded } from "../parts/request-state.js";
import { href } from "../route.js";
import { useScope } from "../scope.js";
import { token } from "../token.js";
import { type Query, useApi } from "../use-query.js";
import { Denials, useDenials } from "./guard/denials.js";
import { TryCall } from "./guard/try-call.js";
import { Cues, RuleEditor, Rules } from "./guard/watched.js";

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
      <div class="guard-page columns">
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

function Briefing({ query }: { query: Query<Reply<"briefing">> }): VNode {
  const { text = "", tokens = 0, lessons = [] } = query.data ?? {};
  const size = `${pluralize(lessons.length, "lesson")}, ${pluralize(text.length, "character")}, about ${pluralize(tokens, "token")}`;
  return (
    <Card title="Briefing" note={text && size}>
      <Loaded query={query}>
        {() =>
          text ? (
            // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls, so the keyboard must reach it
            <pre class="briefing" tabIndex={0}>
              {text}
            </pre>
          ) : (
            <EmptyState title="Nothing to tell yet">No mistake here is likely enough to come up again.</EmptyState>
          )
        }
      </Loaded>
      <footer class="meta">
        What an agent is told when a session starts.
        {token.get() && " It also gets the lessons that hold on its own machine."}
      </footer>
    </Card>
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
      <div class="guard-page columns">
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
