import type { VNode } from "preact";
import type { FirstSteps } from "../../schemas/first-steps.js";
import { ALL_PROJECTS, EXAMPLE_RECORD } from "../../schemas/vocabulary.js";
import { send } from "../api.js";
import { ErrorBanner, Loaded } from "../parts/request-state.js";
import { CopyButton } from "../parts/stored-text.js";
import { href } from "../route.js";
import { useScope } from "../scope.js";
import { token } from "../token.js";
import { useQuery } from "../use-query.js";

async function loadSteps(project: string | undefined, signal: AbortSignal): Promise<FirstSteps> {
  return (await send(`welcome?${new URLSearchParams(project ? { project } : {})}`, { signal })).json();
}

/** A team's server knows nothing of the reader's machine, nor the address by which the reader has come. */
function stepsForTeam(project: string | undefined): FirstSteps {
  const store = `--store ${location.origin}${location.pathname.replace(/\/$/, "")} --token-file FILE`;
  const example = Object.entries(EXAMPLE_RECORD).map(([field, text]) => `--${field} "${text}"`);
  // A name that a shell would read in its own way is left for the reader to type.
  const scope = project ? ` --project ${/^[\w@%+:./-]+$/.test(project) ? project : "NAME"}` : "";
  return {
    clients: [],
    init: `mistake-memory init ${store}`,
    record: `mistake-memory record ${example.join(" ")} ${store}${scope}`,
  };
}

function whatInitDoes({ clients }: FirstSteps): string {
  if (token.get())
    return "Adds this server and its hooks to the clients on your machine, and offers to read their transcripts.";
  if (clients.length === 0) return "No client was found on this machine. Install one first, or name it with --client.";
  return `Adds mistake-memory to ${new Intl.ListFormat("en").format(clients)}.`;
}

/** What stands in for a view while there is nothing to show. */
export function Welcome(): VNode {
  const { project, projects } = useScope();
  const elsewhere = project !== ALL_PROJECTS && projects.some(({ name, lessons }) => name !== project && lessons > 0);
  const shown = project === ALL_PROJECTS ? undefined : project;
  const steps = useQuery(project, async (signal) => (token.get() ? stepsForTeam(shown) : loadSteps(shown, signal)));
  return (
    <section class="welcome" aria-label="Getting started">
      <h2>No lessons {elsewhere ? "in this project " : ""}yet</h2>
      <p class="muted">
        When an agent makes a mistake, it is remembered here with its fix.{" "}
        {elsewhere && <a href={href("", { project: ALL_PROJECTS })}>See the other projects.</a>} The{" "}
        <a href={href("guard")}>Guard page</a> lists the rules that hold already.
      </p>
      <ErrorBanner error={steps.error} />
      <Loaded query={steps}>
        {(commands) => (
          <ol class="card">
            <Step title="Connect your agents" what={whatInitDoes(commands)} command={commands.init} />
            {commands.import && (
              <Step
                title="Learn from past sessions"
                what="Reads the failures in their transcripts."
                command={commands.import}
              />
            )}
            <Step title="Or record one yourself" what="It appears here at once." command={commands.record} />
          </ol>
        )}
      </Loaded>
    </section>
  );
}

function Step({ title, what, command }: { title: string; what: string; command: string }): VNode {
  return (
    <li>
      <h3>{title}</h3>
      <p class="muted">{what}</p>
      <div class="command inline">
        <code>{command}</code>
        <CopyButton text={command} what="the command" />
      </div>
    </li>
  );
}
