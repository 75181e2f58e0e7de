import type { VNode } from "preact";
import type { Reply } from "../../../schemas/methods.js";
import { pluralize } from "../../format.js";
import { Card, EmptyState } from "../../parts/card.js";
import { Loaded } from "../../parts/request-state.js";
import { token } from "../../token.js";
import type { Query } from "../../use-query.js";

export function Briefing({ query }: { query: Query<Reply<"briefing">> }): VNode {
  const { text = "", tokens = 0, lessons = [] } = query.data ?? {};
  const size = `${pluralize(lessons.length, "lesson")}, ${pluralize(text.length, "character")}, about ${pluralize(tokens, "token")}`;
  return (
    <Card title="Briefing" aside={text && <span class="muted">{size}</span>}>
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
