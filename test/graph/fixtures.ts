import { manualClock, memoryFor } from "../support/memory.js";

export const idsOf = ({ lessons }) => lessons.map((lesson) => lesson.id);

/** A memory in which only equal texts merge, so that a test gets exactly the graph that it builds. */
export async function graphFixture(options = {}) {
  const clock = manualClock();
  const memory = await memoryFor({ embedder: "none", clock, ...options });
  const add = async (name, more = {}) =>
    (await memory.recordMistake({ action: `run ${name}`, feedback: `${name} broke`, ...more })).id;
  const addMany = async (count, more = {}, name = "job") => {
    const records = Array.from({ length: count }, (_, at) => ({
      ...{ action: `run ${name}-${at}`, feedback: `${name}-${at} broke` },
      ...more,
    }));
    return (await memory.recordMany(records)).map(({ id }) => id);
  };
  const link = (id, other_id, relation = "caused_by") => memory.revise({ id, change: "link", other_id, relation });
  const chain = async (ids, relation?) => {
    for (const [at, id] of ids.slice(1).entries()) await link(ids[at], id, relation);
  };
  return { memory, clock, add, addMany, link, chain };
}

/** Every page of a view. `between` runs after each. */
export async function pagesOf(memory, request, between = async (_page) => {}) {
  const pages = [];
  for (let cursor: string; cursor !== null; ) {
    const page = await memory.explore({ ...request, cursor });
    pages.push(page);
    cursor = page.next_cursor;
    await between(page);
  }
  return pages;
}
