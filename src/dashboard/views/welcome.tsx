import type { VNode } from "preact";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { CopyButton } from "../parts/stored-text.js";
import { href } from "../route.js";
import { useScope } from "../scope.js";
import { token } from "../token.js";

const STEPS = [
  ["Connect your agents", "Adds the server and its hooks to the clients on this machine.", "init"],
  ["Learn from past sessions", "Reads the failures in your transcripts.", "import ~/.claude/projects"],
  [
    "Or record one yourself",
    "It appears here at once.",
    'record --action "npm install" --feedback "this workspace uses pnpm" --fix "pnpm install"',
  ],
];

/** What stands in for a view while there is nothing to show. */
export function Welcome(): VNode {
  const { project, projects } = useScope();
  const elsewhere = project !== ALL_PROJECTS && projects.some(({ name, lessons }) => name !== project && lessons > 0);
  const store = token.get()
    ? ` --store ${location.origin}${location.pathname.replace(/\/$/, "")} --token-file FILE`
    : "";
  return (
    <section class="welcome" aria-label="Getting started">
      <h2>No lessons {elsewhere ? "in this project " : ""}yet</h2>
      <p class="muted">
        When an agent makes a mistake, it is remembered here with its fix.{" "}
        {elsewhere && <a href={href("", { project: ALL_PROJECTS })}>See the other projects.</a>} The{" "}
        <a href={href("guard")}>Guard page</a> lists the rules that hold already.
      </p>
      <ol class="card">
        {STEPS.map(([title, what, words]) => (
          <li key={title}>
            <h3>{title}</h3>
            <p class="muted">{what}</p>
            <div class="command inline">
              <code>{`mistake-memory ${words}${store}`}</code>
              <CopyButton text={`mistake-memory ${words}${store}`} what="the command" />
            </div>
          </li>
        ))}
      </ol>
    </section>
  );
}
