import type { VNode } from "preact";
import type { Lesson } from "../../schemas/lesson.js";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { useScope } from "../scope.js";

const TONES: Record<string, string> = {
  resolved: "good",
  success: "good",
  regressed: "bad",
  critical: "bad",
  high: "warn",
  "marked wrong": "warn",
  pinned: "accent",
  muted: "warn",
  denied: "bad",
  stopped: "bad",
  asked: "accent",
  repaired: "good",
  overridden: "warn",
};

export function Badge({ children }: { children: string }): VNode {
  return <span class={`badge ${TONES[children] ?? ""}`}>{children}</span>;
}

/** A badge for each way in which a lesson is unusual. An open mistake of medium severity in this project has none. */
export function Badges({ lesson }: { lesson: Lesson }): VNode {
  const { project, projects } = useScope();
  const words = [
    lesson.kind === "success" && "success",
    lesson.status !== "open" && lesson.status,
    (lesson.severity === "high" || lesson.severity === "critical") && lesson.severity,
    lesson.marked_wrong && "marked wrong",
    lesson.pinned && "pinned",
  ];
  const elsewhere = project === ALL_PROJECTS ? projects.length > 1 : lesson.project !== project;
  return (
    <span class="badges">
      {words.map((word) => word && <Badge key={word}>{word}</Badge>)}
      {elsewhere && (
        <span class="badge outline" title={lesson.project}>
          {lesson.project.split(/[/\\]/).findLast(Boolean)}
        </span>
      )}
    </span>
  );
}
