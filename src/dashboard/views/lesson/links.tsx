import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Relation } from "../../../schemas/vocabulary.js";
import { Card } from "../../parts/card.js";
import { IconButton } from "../../parts/icon.js";
import { RowContent } from "../../parts/lesson-row.js";
import { lessonHref } from "../../route.js";
import { useMay } from "../../scope.js";
import type { Detail } from "./detail.js";
import { Link } from "./pair.js";
import { reviseNow } from "./revise.js";

/** Each relation as it reads from the lesson that it points to. */
const INWARD: Partial<Record<Relation, string>> = {
  caused_by: "causes",
  addressed_by: "addresses",
  regressed_as: "regression of",
  evolved_into: "evolved from",
};

export function Links({ lesson, links }: Detail): VNode {
  const mayWrite = useMay("write");
  const [linking, setLinking] = useState(false);
  const unlink = ({ id, relation, direction }: Detail["links"][number]): void => {
    const [from, to] = direction === "in" ? [id, lesson.id] : [lesson.id, id];
    reviseNow({ id: from, change: "unlink", other_id: to, relation });
  };
  const add = mayWrite && (
    <button type="button" class="small" onClick={() => setLinking(true)}>
      Link…
    </button>
  );
  return (
    <Card title="Links" aside={add}>
      {links.length === 0 ? (
        <p class="none">It is linked to no other lesson.</p>
      ) : (
        <ul class="rows links">
          {links.map((link) => (
            <li key={`${link.id} ${link.relation} ${link.direction}`}>
              <span class="muted">
                {(link.direction === "in" && INWARD[link.relation]) || link.relation.replace("_", " ")}
              </span>
              <a class="row" href={lessonHref(link.id)}>
                <RowContent lesson={link} />
              </a>
              {mayWrite && <IconButton icon="close" label="Unlink" onClick={() => unlink(link)} />}
            </li>
          ))}
        </ul>
      )}
      {linking && <Link lesson={lesson} onClose={() => setLinking(false)} />}
    </Card>
  );
}
