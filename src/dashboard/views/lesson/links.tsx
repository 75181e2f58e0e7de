import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Relation } from "../../../schemas/vocabulary.js";
import { Card } from "../../parts/card.js";
import { IconButton, SmallButton } from "../../parts/controls.js";
import { RowContent } from "../../parts/lesson-row.js";
import { lessonHref } from "../../route.js";
import { useHasRole } from "../../scope.js";
import { LinkDialog } from "./merge-link-dialogs.js";
import { type LessonDetail, reviseOrToast } from "./requests.js";

/** How a relation reads from its other end: if A is `caused_by` B, then B "causes" A. */
const INVERSE_LABELS: Partial<Record<Relation, string>> = {
  caused_by: "causes",
  addressed_by: "addresses",
  regressed_as: "regression of",
  evolved_into: "evolved from",
};

export function Links({ lesson, links }: LessonDetail): VNode {
  const mayWrite = useHasRole("write");
  const [linking, setLinking] = useState(false);
  const unlink = ({ id, relation, direction }: LessonDetail["links"][number]): void => {
    const [from, to] = direction === "in" ? [id, lesson.id] : [lesson.id, id];
    reviseOrToast({ id: from, change: "unlink", other_id: to, relation });
  };
  const add = mayWrite && <SmallButton onClick={() => setLinking(true)}>Link…</SmallButton>;
  return (
    <Card title="Links" aside={add}>
      {links.length === 0 ? (
        <p class="none">It is linked to no other lesson.</p>
      ) : (
        <ul class="rows links">
          {links.map((link) => (
            <li key={`${link.id} ${link.relation} ${link.direction}`}>
              <span class="meta">
                {(link.direction === "in" && INVERSE_LABELS[link.relation]) || link.relation.replace("_", " ")}
              </span>
              <a class="row" href={lessonHref(link.id)}>
                <RowContent lesson={link} />
              </a>
              {mayWrite && <IconButton icon="close" label="Unlink" onClick={() => unlink(link)} />}
            </li>
          ))}
        </ul>
      )}
      {linking && <LinkDialog lesson={lesson} onClose={() => setLinking(false)} />}
    </Card>
  );
}
