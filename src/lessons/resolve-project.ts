import type { ParsedRequest, Reply } from "../schemas/methods.js";
import { ALL_PROJECTS, DEFAULT_PROJECT, GLOBAL_PROJECT } from "../schemas/vocabulary.js";
import { originName } from "../settings/project.js";
import { formerNames } from "../store/queries/former-names.js";
import { projectNames } from "../store/queries/project-names.js";
import type { Context } from "./context.js";
import { invalid } from "./find.js";

const PATH = /^(?:[/\\~]|\.\.?(?:[/\\]|$)|[a-z]:[/\\]|file:)/i;
/** `https://host/…`, `ssh://…`, or git's short form `user@host:…`. */
const GIT_URL = /^(?:[a-z+]+:\/\/|[^/\s@]+@[^/\s:]+:)/i;

const MAX_LISTED = 10;

/**
 * The project that a name stands for, as a model writes it. An exact name always wins, and one that fits no project is
 * a new project's. Only the MCP server asks this: a program, a setting and a command mean the name that they give.
 */
export async function resolveProject(
  { store, settings }: Context,
  { name, project: own = settings.project, folder_project }: ParsedRequest<"resolveProject">,
): Promise<Reply<"resolveProject">> {
  const [stored, renamed] = await store.read(async (tx) => [await projectNames(tx), await formerNames(tx)] as const);
  const known = [...stored, ...renamed.keys(), GLOBAL_PROJECT, DEFAULT_PROJECT, ALL_PROJECTS, ...(own ? [own] : [])];

  const meant = [...new Set(candidates(name, known, folder_project).map((each) => renamed.get(each) ?? each))].sort();
  if (meant.length === 1) return { project: meant[0] as string };
  const listed = meant.slice(0, MAX_LISTED).map((each) => JSON.stringify(each));
  const more = meant.length > MAX_LISTED ? ` or ${meant.length - MAX_LISTED} more` : "";
  throw invalid(
    `"project" is ${JSON.stringify(name)}, which could be ${listed.join(" or ")}${more}. Nothing was done; send the whole name, or leave it out for the current project.`,
  );
}

/** The known projects that a name could stand for or, if there is none, the name of the new one. */
function candidates(name: string, known: readonly string[], ofFolder: string | undefined): string[] {
  if (known.includes(name)) return [name];
  if (name.toLowerCase() === GLOBAL_PROJECT) return [GLOBAL_PROJECT];
  const orNew = (found: string[], newName: string): string[] => (found.length > 0 ? found : [newName]);

  if (PATH.test(name)) {
    if (ofFolder) return [ofFolder];
    // A folder that happens to be called "global" must not reach every project.
    const ordinary = known.filter((each) => ![GLOBAL_PROJECT, DEFAULT_PROJECT, ALL_PROJECTS].includes(each));
    return orNew(endingIn(name.split(/[/\\]/).findLast(Boolean) ?? name, ordinary), name);
  }
  if (GIT_URL.test(name)) {
    // A new project gets the name that a clone of that URL will have.
    const origin = originName(name) || name;
    const same = known.filter((each) => each.toLowerCase() === origin.toLowerCase());
    return known.includes(origin) ? [origin] : orNew(same, origin);
  }
  return orNew([...endingIn(name, known), ...(ofFolder ? [ofFolder] : [])], name);
}

/** The projects whose last parts are `end`, in any case: "shop" and "acme/shop" end "example.com/acme/shop". */
function endingIn(end: string, projects: readonly string[]): string[] {
  const wanted = `/${end.toLowerCase().replace(/(?:\.git)?\/*$/, "")}`;
  return projects.filter((project) => `/${project.toLowerCase()}`.endsWith(wanted));
}
