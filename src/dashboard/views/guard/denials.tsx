import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Denial, DenialReason, DenialsReply } from "../../../schemas/denials.js";
import type { ListedRule } from "../../../schemas/rules.js";
import { ALL_PROJECTS } from "../../../schemas/vocabulary.js";
import { formatNumber, Time } from "../../format.js";
import { Badge } from "../../parts/badges.js";
import { EmptyState, QueryCard } from "../../parts/card.js";
import { Button } from "../../parts/controls.js";
import { StoredText, Words } from "../../parts/stored-text.js";
import { useScope } from "../../scope.js";
import { type Query, useApi } from "../../use-query.js";
import { EntryFoot, MuteAll, OffBadges, Source } from "./switches.js";

const FIRST_SHOWN = 5;
const MORE_SHOWN = 25;
const MAX_SHOWN = 1000;

const NOTES: Partial<Record<Denial["outcome"], string>> = {
  asked: "The client asked the person",
  overridden: "It was repeated, and went through",
};

interface DenialsProps {
  query: Query<DenialsReply>;
  onMore(): void;
}

export function useDenials(): DenialsProps {
  const [limit, setLimit] = useState(FIRST_SHOWN);
  const query = useApi("denials", { project: useScope().project, limit });
  return { query, onMore: () => setLimit(Math.min(limit + MORE_SHOWN, MAX_SHOWN)) };
}

export function Denials({ query, onMore, rules = [] }: DenialsProps & { rules?: ListedRule[] | undefined }): VNode {
  return (
    <QueryCard query={query} title="Recent denials" note="With repairs and overrides">
      {({ denials, total, purged_at }) =>
        purged_at ? (
          <EmptyState title="A purge emptied this list">
            That was <Time at={purged_at} />. A denial may quote what was purged, so all of a project's denials go with
            it. New ones will be listed here.
          </EmptyState>
        ) : total === 0 ? (
          <EmptyState title="No call has been denied">
            When a hook denies or repairs a call, it is listed here with the reason. <code>mistake-memory init</code>{" "}
            adds the hooks.
          </EmptyState>
        ) : (
          <>
            <ul class="entries">
              {denials.map((denial) => (
                <Entry key={`${denial.at} ${denial.outcome} ${denial.action}`} denial={denial} rules={rules} />
              ))}
            </ul>
            {total > denials.length && (
              <footer>
                <Button class="link" onClick={onMore}>
                  Show older ({formatNumber(total - denials.length)})
                </Button>
              </footer>
            )}
          </>
        )
      }
    </QueryCard>
  );
}

function Entry({ denial, rules }: { denial: Denial; rules: ListedRule[] }): VNode {
  const { outcome, at, times, tool, action, rewrite, project } = denial;
  const reasons = denial.reasons.map((reason) => withQuote(reason, rules));
  const facts = [
    NOTES[outcome],
    tool !== "bash" && tool,
    times > 1 && `${formatNumber(times)} times`,
    useScope().project === ALL_PROJECTS && project,
  ];
  return (
    <li tabIndex={-1}>
      <div class="entry-head meta">
        <Badge>{outcome}</Badge>
        <span class="grows">{facts.filter(Boolean).join(" · ")}</span>
        <MuteAll project={project} items={reasons} />
        <Time at={at} />
      </div>
      <StoredText text={action} brief />
      {rewrite && (
        <div class="rewrite">
          <span class="visually-hidden">Ran instead:</span>
          <StoredText text={rewrite} brief />
        </div>
      )}
      {reasons.map((reason) => (
        <div key={reason.id} class="reason">
          <p>
            <Words text={reason.quote ?? `Stops ${reason.stops}`} />
          </p>
          <EntryFoot project={project} item={reason}>
            <Source source={reason.source} /> <OffBadges {...reason} />
          </EntryFoot>
        </div>
      ))}
    </li>
  );
}

/** The store keeps only where a file's rule stood. Its words come from the file, if they are still in it. */
function withQuote(reason: DenialReason, rules: ListedRule[]): DenialReason {
  const fileOf = (source: string): string => source.replace(/:\d+$/, "");
  const rule = rules.find(({ id, source }) => id === reason.id && fileOf(source) === fileOf(reason.source));
  return rule && !reason.quote ? { ...reason, source: rule.source, quote: rule.quote } : reason;
}
