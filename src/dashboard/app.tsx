import type { VNode } from "preact";
import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { ALL_PROJECTS } from "../schemas/vocabulary.js";
import { useCell } from "./cell.js";
import { onKey, TABS } from "./keys.js";
import { followChanges } from "./live.js";
import { Empty } from "./parts/card.js";
import { Failure } from "./parts/failure.js";
import { Header } from "./parts/header.js";
import { Toast } from "./parts/toast.js";
import { href, type Route, route } from "./route.js";
import { type Scope, ScopeContext } from "./scope.js";
import { tokenWanted } from "./token.js";
import { useCall } from "./use-call.js";
import { Graph } from "./views/graph.js";
import { Lesson } from "./views/lesson.js";
import { Lessons } from "./views/lessons.js";
import { Overview } from "./views/overview.js";
import { Prune } from "./views/prune.js";
import { SignIn } from "./views/sign-in.js";

export function App(): VNode {
  const wanted = useCell(tokenWanted);
  return wanted ? <SignIn why={wanted} /> : <Dashboard />;
}

function Dashboard(): VNode {
  const here = useCell(route);
  const { data, error } = useCall("projects", {});
  const main = useRef<HTMLElement>(null);
  useLayoutEffect(followChanges, []);
  useLayoutEffect(() => {
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  }, []);

  // A new view starts at its top, with the keyboard in it.
  const shown = useRef(here.path);
  useLayoutEffect(() => {
    if (shown.current === here.path) return;
    shown.current = here.path;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [here.path]);
  const tab = TABS.find(({ path }) => path === here.path.split("/")[0]);
  useEffect(() => {
    document.title = `${tab ? `${tab.name} · ` : ""}mistake-memory`;
  }, [tab]);

  // The server's own project comes first, unless the lessons are all elsewhere.
  const own = data?.projects.some(({ name }) => name === data.current) || data?.projects.length === 0;
  const first = useRef<string | undefined>(undefined);
  if (data) first.current ??= (own && data.current) || ALL_PROJECTS;
  const scope: Scope | undefined = data && { ...data, project: here.params.project || (first.current as string) };
  return (
    <ScopeContext.Provider value={scope}>
      <button type="button" class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <Header scope={scope} tab={tab?.path} />
      <main ref={main} tabIndex={-1} class={tab?.path === "graph" ? "wide" : undefined}>
        {scope ? <View key={`${scope.project} ${here.path}`} {...here} /> : <Failure error={error} />}
      </main>
      <Toast />
    </ScopeContext.Provider>
  );
}

function View({ path, params }: Route): VNode {
  const [crash] = useErrorBoundary();
  if (crash) return <Empty title="This view could not be shown">{String(crash)}. Reload the page to try again.</Empty>;
  if (path === "") return <Overview params={params} />;
  if (path === "lessons") return <Lessons params={params} />;
  if (path.startsWith("lessons/")) return <Lesson id={path.slice("lessons/".length)} />;
  if (path === "graph") return <Graph params={params} />;
  if (path === "prune") return <Prune params={params} />;
  return (
    <>
      <h1 class="unseen">Not found</h1>
      <Empty title="There is no view at this address">
        Go to the <a href={href("")}>overview</a>.
      </Empty>
    </>
  );
}
