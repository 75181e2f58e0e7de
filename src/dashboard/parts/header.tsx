import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ALL_PROJECTS } from "../../schemas/vocabulary.js";
import { formatNumber } from "../format.js";
import { connection } from "../live-updates.js";
import { useObservable } from "../observable.js";
import { href, navigate } from "../route.js";
import type { Scope } from "../scope.js";
import { SHORTCUTS, TABS } from "../shortcuts.js";
import { switchTheme, theme } from "../theme.js";
import { signOut, token } from "../token.js";
import { IconButton, Options } from "./controls.js";
import { Dialog } from "./dialog.js";

const CONNECTION_LABELS = {
  connecting: ["Connecting", "Waiting for the server's changes"],
  live: ["Live", "Changes appear as agents make them"],
  offline: ["Offline", "The server is out of reach. Trying again…"],
};

export function Header({ scope, tab }: { scope: Scope | undefined; tab: string | undefined }): VNode {
  const [state, dark] = [useObservable(connection), useObservable(theme) === "dark"];
  const [showsShortcuts, setShowsShortcuts] = useState(false);
  return (
    <header class="top inline">
      <a class="brand inline" href={href("")}>
        <img src="assets/icon.svg" alt="" width="22" height="22" />
        <span>mistake-memory</span>
      </a>
      {scope && <ProjectSwitcher scope={scope} tab={tab ?? ""} />}
      <nav aria-label="Views">
        {TABS.map(({ path, name }) => (
          <a key={path} href={href(path)} aria-current={path === tab ? "page" : undefined}>
            {name}
          </a>
        ))}
      </nav>
      <div class="tools inline">
        <span class={`connection key meta ${state}`} title={CONNECTION_LABELS[state][1]}>
          {CONNECTION_LABELS[state][0]}
        </span>
        {scope && token.get() && (
          <span class="badge who" title="Your token's tenant and role">
            {scope.tenant} · {scope.role}
          </span>
        )}
        <IconButton icon="keys" label="Keyboard shortcuts" shortcut="?" onClick={() => setShowsShortcuts(true)} />
        <IconButton icon={dark ? "sun" : "moon"} label={dark ? "Light theme" : "Dark theme"} onClick={switchTheme} />
        {token.get() && <IconButton icon="leave" label="Sign out" onClick={signOut} />}
      </div>
      {showsShortcuts && (
        <Dialog title="Keyboard shortcuts" onClose={() => setShowsShortcuts(false)}>
          <dl class="shortcuts">
            {SHORTCUTS.map(([keys, what]) => (
              <div key={keys}>
                <dt>
                  <kbd>{keys}</kbd>
                </dt>
                <dd>{what}</dd>
              </div>
            ))}
          </dl>
        </Dialog>
      )}
    </header>
  );
}

function ProjectSwitcher({ scope, tab }: { scope: Scope; tab: string }): VNode {
  const counts = new Map(scope.projects.map(({ name, lessons }) => [name, lessons]));
  const names = new Set([ALL_PROJECTS, scope.current ?? ALL_PROJECTS, ...counts.keys(), scope.project]);
  const label = (name: string): string =>
    name === ALL_PROJECTS ? "All projects" : `${name} (${formatNumber(counts.get(name) ?? 0)})`;
  return (
    <select
      class="project"
      aria-label="Project"
      value={scope.project}
      onChange={(event) => navigate(href(tab, { project: event.currentTarget.value }))}
    >
      <Options values={[...names]} label={label} />
    </select>
  );
}
