import type { ComponentChildren, VNode } from "preact";
import { actOnce } from "../../act-once.js";
import { call } from "../../api.js";
import { refresh } from "../../live-updates.js";
import { Badge } from "../../parts/badges.js";
import { SmallButton } from "../../parts/controls.js";
import { toast } from "../../parts/toast.js";
import { lessonHref } from "../../route.js";
import { useHasRole } from "../../scope.js";
import { reviseOrToast } from "../lesson/requests.js";

/** A rule or a cue, as far as switching it off needs it. */
interface Switchable {
  id: string;
  stops: string;
  muted: boolean;
  lesson_id?: string | null | undefined;
  /** Undefined where it cannot be marked wrong from here. */
  marked_wrong?: boolean;
}

function mute(project: string, ids: string[], muted: boolean): void {
  const request = { project, ids, muted };
  actOnce(request, async () => {
    await call("muteRules", request);
    const text = muted ? "Muted. It stops no call in this project." : "Unmuted";
    toast.set({ text, undo: () => mute(project, ids, !muted) });
    refresh();
  });
}

type EntryFootProps = {
  project: string;
  item: Switchable;
  extraButton?: ComponentChildren;
  children: ComponentChildren;
};

/**
 * Some facts about a rule or a cue, and the buttons that switch it off. Each button then becomes its own way back, and
 * so keeps the focus.
 */
export function EntryFoot({ project, item, extraButton, children }: EntryFootProps): VNode {
  const { id, stops, muted, lesson_id, marked_wrong } = item;
  const mayWrite = useHasRole("write");
  const button = (label: string, title: string, onClick: () => void): VNode => (
    <SmallButton aria-label={`${label}: ${stops}`} title={title} onClick={onClick}>
      {label}
    </SmallButton>
  );
  const muteButton = muted
    ? button("Unmute", "Enforce it again", () => mute(project, [id], false))
    : button("Mute", "Stop no call for it in this project", () => mute(project, [id], true));
  const wrongButton = (id: string): VNode =>
    marked_wrong
      ? button("Not wrong", "Take the mark back", () => reviseOrToast({ id, change: "wrong", undo: true }))
      : button("Mark wrong", "Silence its lesson in every project", () => reviseOrToast({ id, change: "wrong" }));
  return (
    <div class="entry-foot inline wraps">
      <p class="meta">{children}</p>
      {mayWrite && (
        <span class="switches wraps">
          {muteButton}
          {lesson_id && marked_wrong !== undefined && wrongButton(lesson_id)}
          {extraButton}
        </span>
      )}
    </div>
  );
}

/** A call that several rules or cues stop passes only when all of them are off. */
export function MuteAll({ project, items }: { project: string; items: Switchable[] }): VNode | null {
  const ids = items.filter(({ muted, marked_wrong }) => !muted && !marked_wrong).map(({ id }) => id);
  if (!useHasRole("write") || ids.length < 2) return null;
  return (
    <SmallButton title="Let this call through in this project" onClick={() => mute(project, ids, true)}>
      Mute all {ids.length}
    </SmallButton>
  );
}

export function OffBadges({ muted, marked_wrong }: Pick<Switchable, "muted" | "marked_wrong">): VNode {
  return (
    <>
      {muted && <Badge>muted</Badge>} {marked_wrong && <Badge>marked wrong</Badge>}
    </>
  );
}

export const lessonIdIn = (source: string): string | undefined => /^lesson (\w+)$/.exec(source)?.[1];

/** A file and a line, or a link to a lesson. */
export function Source({ source }: { source: string }): VNode {
  const id = lessonIdIn(source);
  return id ? <a href={lessonHref(id)}>{source}</a> : <span>{source}</span>;
}
