import { formerNames } from "../../store/queries/former-names.js";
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
