import { formerNames } from "../../store/queries/former-names.js";
import type { Store } from "../../store/store.js";
import type { Context } from "../context.js";

/**
 * Puts a project's current name in place of a former one, in the settings and in a request or a list of them. Other
 * clones, teammates' hooks and running servers go on sending the name that they know.
 */
export async function followRenames<Request>(context: Context, request: Request): Promise<[Context, Request]> {
  const names = await context.store.read(formerNames);
  if (names.size === 0) return [context, request];
  const follow = <Holder>(holder: Holder): Holder => {
    const project = names.get(Object(holder).project);
    return project === undefined ? holder : { ...holder, project };
  };
  return [
    { ...context, settings: follow(context.settings) },
    Array.isArray(request) ? (request.map(follow) as Request) : follow(request),
  ];
}

class ProjectWasRenamed extends Error {}

/**
 * As `followRenames`, for work that writes. If its project is renamed while it waits for the model or the lock, it
 * starts again: what it wrote under the former name would never be found.
 */
export async function writeFollowingRenames<Request, Result>(
  given: Context,
  asked: Request,
  work: (context: Context, request: Request) => Promise<Result>,
): Promise<Result> {
  const [context, request] = await followRenames(given, asked);
  const projects = [context.settings, request].flat().map((holder) => Object(holder).project);
  const write: Store["write"] = (change) =>
    context.store.write(async (tx) => {
      const names = await formerNames(tx);
      if (projects.some((project) => names.has(project))) throw new ProjectWasRenamed();
      return change(tx);
    });
  try {
    return await work({ ...context, store: { ...context.store, write } }, request);
  } catch (error) {
    if (error instanceof ProjectWasRenamed) return writeFollowingRenames(given, asked, work);
    throw error;
  }
}
