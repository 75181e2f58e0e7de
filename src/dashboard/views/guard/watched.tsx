import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import type { Lesson } from "../../../schemas/lesson.js";
import type { ListedRule } from "../../../schemas/rules.js";
import type { Source as LessonSource } from "../../../schemas/vocabulary.js";
import type { CheckoutRulesReply, CuesReply, ListedCue } from "../../../schemas/watched.js";
import { call } from "../../api.js";
import { formatNumber, pluralize, Time } from "../../format.js";
import { observable, useObservable } from "../../observable.js";
import { oneLine } from "../../one-line.js";
import { Badge } from "../../parts/badges.js";
import { EmptyState, QueryCard } from "../../parts/card.js";
import { Button, SmallButton } from "../../parts/controls.js";
import { Words } from "../../parts/stored-text.js";
import { toastFailure } from "../../parts/toast.js";
import { lessonHref } from "../../route.js";
import { useScope } from "../../scope.js";
import type { Query } from "../../use-query.js";
import { WhenDialog } from "../lesson/when-dialog.js";
import { EntryFoot, lessonIdIn, OffBadges, Source } from "./switches.js";

const FIRST_SHOWN = 5;
const MORE_SHOWN = 50;

const ORIGINS: Record<LessonSource, string> = {
  user: "Stated by a user",
  agent: "Stated by an agent",
  hook: "Learned by a hook",
  import: "Imported",
};

export function Rules({ query }: { query: Query<CheckoutRulesReply> }): VNode {
  return (
    <QueryCard query={query} title="Rules" note="From instruction files, and lessons with a “when”">
      {({ rules, files, not_understood, notices, cwd }) => (
        <>
          <Notices notices={notices} />
          {rules.length === 0 && (
            <EmptyState title={cwd ? "No rules here" : "No lesson states a rule"}>
              Write a line such as “Never run <code>`git push --force`</code>” in AGENTS.md, or choose “Make it a rule”
              on a lesson.
            </EmptyState>
          )}
          <Entries name="rules" items={rules} textOf={({ stops, quote, source }) => [stops, quote, source]}>
            {(rule) => <RuleEntry key={`${rule.id} ${rule.source}`} rule={rule} />}
          </Entries>
          {not_understood.length > 0 && (
            <details class="unclear">
              <summary>{pluralize(not_understood.length, "line")} not understood, and so left to the model</summary>
              {not_understood.map(({ file, line, text }) => (
                <p key={`${file}:${line}`}>
                  <span class="muted">{`${file}:${line}`}</span> <Words text={text} />
                </p>
              ))}
            </details>
          )}
          {cwd && (
            <footer class="meta">
              {files.length > 0 ? `Files read: ${files.join(", ")}` : `No instruction file was read in ${cwd}`}
            </footer>
          )}
        </>
      )}
    </QueryCard>
  );
}

function RuleEntry({ rule }: { rule: ListedRule }): VNode {
  const { stops, quote, source, stopped, overridden, critical } = rule;
  const ruleButton = <RuleButton id={lessonIdIn(source)} label="Edit…" about={stops} />;
  return (
    <li tabIndex={-1}>
      <p class="what">
        Stops <Words text={stops} /> {critical && <Badge>critical</Badge>} <OffBadges {...rule} />
      </p>
      <p class="muted">
        <Words text={quote} />
      </p>
      <EntryFoot project={useScope().project} item={rule} extraButton={ruleButton}>
        <Source source={source} /> · {rule.global ? "in every project" : "in this project"} · stopped{" "}
        {formatNumber(stopped)}, overridden {formatNumber(overridden)}
      </EntryFoot>
    </li>
  );
}

export function Cues({ query }: { query: Query<CuesReply> }): VNode {
  return (
    <QueryCard query={query} title="Known mistakes" note="Learned from failures, or recorded">
      {({ cues, unsure, notices }) => (
        <>
          <Notices notices={notices} />
          {cues.length === 0 && (
            <EmptyState title="None is watched for yet">
              A call that fails in a way that would come back, as with an unknown flag, is listed here.
            </EmptyState>
          )}
          <Entries name="known mistakes" items={cues} textOf={({ stops, feedback, fix }) => [stops, feedback, fix]}>
            {(cue) => <CueEntry key={cue.id} cue={cue} />}
          </Entries>
          {unsure > 0 && (
            <footer class="meta">
              The guard is not sure enough of {formatNumber(unsure)} more to speak in a new session.
            </footer>
          )}
        </>
      )}
    </QueryCard>
  );
}

function CueEntry({ cue }: { cue: ListedCue }): VNode {
  const { verdict, stops, scope, feedback, fix, lesson_id, source, seen, flagged, confidence } = cue;
  const ruleButton = <RuleButton id={lesson_id} label="Make it a rule…" about={stops} />;
  return (
    <li tabIndex={-1}>
      <p class="what">
        {verdict === "block" ? "Stops" : "Warns of"} <Words text={stops} /> {scope} <OffBadges {...cue} />
      </p>
      {feedback && <p class="said muted">{oneLine(feedback)}</p>}
      {fix && <p class="said rewrite">{oneLine(fix)}</p>}
      <EntryFoot project={useScope().project} item={cue} extraButton={ruleButton}>
        {lesson_id ? <a href={lessonHref(lesson_id)}>{ORIGINS[source]}</a> : "No lesson yet"} · seen{" "}
        {formatNumber(seen)}, <span title="Denials, repairs and warnings">flagged {formatNumber(flagged)}</span> ·{" "}
        <span title="The estimated chance that such a call fails">{Math.round(100 * confidence)}% sure</span> ·{" "}
        <Time at={cue.last_seen} />
      </EntryFoot>
    </li>
  );
}

/** The dialog is the page's and not a row's, since the row may leave its list while the dialog is open. */
const edited = observable<Lesson | undefined>(undefined);

/** Absent unless there is the `id` of a lesson. */
function RuleButton({ id, label, about }: { id?: string | null; label: string; about: string }): VNode | null {
  if (!id) return null;
  const open = (): Promise<void> =>
    call("explore", { view: "lesson", id, whole: true }).then(({ lesson }) => edited.set(lesson), toastFailure);
  return (
    <SmallButton aria-label={`${label} ${about}`} onClick={open}>
      {label}
    </SmallButton>
  );
}

export function RuleEditor(): VNode | undefined {
  const lesson = useObservable(edited);
  const close = (): void => edited.set(undefined);
  useEffect(() => close, []);
  return lesson && <WhenDialog lesson={lesson} onClose={close} />;
}

function Notices({ notices }: { notices: string[] }): VNode[] {
  return notices.map((notice) => (
    <p key={notice} class="card-notice">
      <Words text={notice} />
    </p>
  ));
}

interface EntriesProps<Item> {
  name: string;
  items: Item[];
  /** What the filter searches. */
  textOf(item: Item): (string | null)[];
  children(item: Item): ComponentChildren;
}

/** The first few of a list. A longer one gets a filter, and a button for more. */
function Entries<Item extends { muted: boolean; marked_wrong?: boolean }>(props: EntriesProps<Item>): VNode {
  const { name, items, textOf, children } = props;
  const [filter, setFilter] = useState("");
  const [limit, setLimit] = useState(FIRST_SHOWN);
  const words = filter.toLowerCase().split(/\s+/);
  const found = items.filter((item) => {
    const text = [...textOf(item), item.muted && "muted", item.marked_wrong && "marked wrong"]
      .filter(Boolean)
      .join(" ");
    return words.every((word) => text.toLowerCase().includes(word));
  });
  return (
    <>
      {(items.length > FIRST_SHOWN || filter) && (
        <div class="entries-filter inline">
          <input
            type="search"
            class="grows"
            aria-label={`Filter the ${name}`}
            placeholder="Filter: a word, “muted”"
            value={filter}
            onInput={(event) => setFilter(event.currentTarget.value)}
          />
          <span class="meta" role="status">
            {formatNumber(Math.min(limit, found.length))} of {formatNumber(found.length)}
          </span>
          <Button class="small" disabled={found.length <= limit} onClick={() => setLimit(limit + MORE_SHOWN)}>
            Show more
          </Button>
        </div>
      )}
      <ul class="entries">{found.slice(0, limit).map((item) => children(item))}</ul>
    </>
  );
}
