import type { Link } from "../schema.js";
import type { ProjectFilter, Tx } from "../store.js";
import { cachedLookup, cachedQuery } from "./query-cache.js";
import { deleteScoped, selectScoped, withoutTenant } from "./scope.js";

const links = (tx: Tx, projects?: ProjectFilter) => selectScoped(tx, "links", projects).selectAll();
const keyOf = (link: Link): string => `${link.from_given} ${link.to_given} ${link.relation}`;

const selectTouching = cachedLookup((tx, ids: string[]) =>
  links(tx)
    .where("from_id", "in", ids)
    .unionAll(links(tx).where("to_id", "in", ids)),
);

/** The links from and to some lessons. After a merge, one may lead from a lesson to itself, or duplicate another. */
export async function linksTouching(tx: Tx, lessons: readonly string[]): Promise<Link[]> {
  return distinctLinks((await selectTouching(tx, lessons)).map(withoutTenant));
}

/** The last link with each primary key, in the order of the keys. */
export function distinctLinks(list: readonly Link[]): Link[] {
  return [...new Map(list.map((link) => [keyOf(link), link]))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, link]) => link);
}

export const saveLink = cachedQuery((tx, link: Link) => {
  const { from_given, to_given, relation, ...changing } = link;
  return tx.db
    .insertInto("links")
    .values({ ...link, tenant: tx.tenant })
    .onConflict((conflict) => conflict.columns(["tenant", "from_given", "to_given", "relation"]).doUpdateSet(changing));
});

export const deleteLink = cachedQuery((tx, { from_given, to_given, relation }: Link) =>
  deleteScoped(tx, "links")
    .where("from_given", "=", from_given)
    .where("to_given", "=", to_given)
    .where("relation", "=", relation),
);
