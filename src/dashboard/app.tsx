import type { VNode } from "preact";
import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { subscribeToChanges } from "./live-updates.js";
import { useObservable } from "./observable.js";
import { EmptyState } from "./parts/card.js";
import { Button } from "./parts/controls.js";
import { Header } from "./parts/header.js";
import { ErrorBanner } from "./parts/request-state.js";
import { Toast } from "./parts/toast.js";
import { href, type Route, route } from "./route.js";
import { type Scope, ScopeContext } from "./scope.js";
import { handleShortcut, TABS } from "./shortcuts.js";
import { signInReason } from "./token.js";
import { useApi } from "./use-query.js";
import { Graph } from "./views/graph.js";
import { Guard } from "./views/guard.js";
import { Lesson } from "./views/lesson.js";
import { Lessons } from "./views/lessons.js";
import { Overview } from "./views/overview.js";
import { Prune } from "./views/prune.js";
import { SignIn } from "./views/sign-in.js";

/** The component for each of `TABS`, by its name. */
const VIEWS = { Overview, Guard, Lessons, Graph, Prune };

export function App(): VNode {
  const reason = useObservable(signInReason);
  return reason ? <SignIn why={reason} /> : <Dashboard />;
}

function Dashboard(): VNode {
  const { path, params } = useObservable(route);
  const { data, error } = useApi("projects", {});
  const main = useRef<HTMLElement>(null);
  useLayoutEffect(subscribeToChanges, []);
  useLayoutEffect(() => {
    addEventListener("keydown", handleShortcut);
    return () => removeEventListener("keydown", handleShortcut);
  }, []);

  const tab = TABS.find((each) => each.path === path.split("/")[0]);
  useEffect(() => {
    document.title = `${tab ? `${tab.name} · ` : ""}mistake-memory`;
  }, [tab]);

  // Unless the address names a project, show the server's current one, or all if only other projects have lessons.
  const startsInCurrent = data?.projects.some(({ name }) => name === data.current) || data?.projects.length === 0;
  const defaultProject = useRef<string | undefined>(undefined);
  if (data) defaultProject.current ??= (startsInCurrent && data.current) || ALL_PROJECTS;
  const scope: Scope | undefined = data && { ...data, project: params.project || (defaultProject.current as string) };
  return (
    <ScopeContext.Provider value={scope}>
      <Button class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </Button>
      <Header scope={scope} tab={tab?.path} />
      <main ref={main} tabIndex={-1} class={tab?.path === "graph" ? "stack wide" : "stack"}>
        {scope ? <View key={`${scope.project} ${path}`} path={path} params={params} /> : <ErrorBanner error={error} />}
      </main>
      <Toast />
    </ScopeContext.Provider>
  );
}

function View({ path, params }: Route): VNode {
  const [crash] = useErrorBoundary();
  if (crash)
    return <EmptyState title="This view could not be shown">{String(crash)}. Reload the page to try again.</EmptyState>;
  if (path.startsWith("lessons/")) return <Lesson id={path.slice("lessons/".length)} />;
  const tab = TABS.find((each) => each.path === path);
  const Content = tab ? VIEWS[tab.name] : NotFound;
  return (
    <>
      <h1 class="visually-hidden">{tab?.name ?? "Not found"}</h1>
      <Content params={params} />
    </>
  );
}

function NotFound(): VNode {
  return (
    <EmptyState title="There is no view at this address">
      Go to the <a href={href("")}>overview</a>.
    </EmptyState>
  );
}
