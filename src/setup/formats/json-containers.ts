import { Refusal } from "./config-text.js";
import { append, remove, replace } from "./json-edit.js";
import { nodeAt, type Path, sourceOf } from "./json-tree.js";

/** By path, what stood where we added to nothing: the source of an empty container, or null if it was missing. */
export type Vacancies = Record<string, string | null>;

const isBare = (source: string): boolean => /^.\s*.$/.test(source);

/** Adds a value to the object (with a key) or array at a path. Makes the containers it lacks, and notes them. */
export function addAt(text: string, vacancies: Vacancies, path: Path, value: unknown, key?: string): string {
  const type = key === undefined ? "array" : "object";
  const container = nodeAt(text, path);
  if (!container) {
    const made = addAt(text, vacancies, path.slice(0, -1), type === "array" ? [] : {}, String(path.at(-1)));
    const filled = addAt(made, {}, path, value, key);
    vacancies[JSON.stringify(path)] = null;
    return filled;
  }
  if (container.type !== type) throw new Refusal(`has a "${path.join(".")}" that is not an ${type}`);
  const source = sourceOf(text, container);
  if (container.children?.length === 0) vacancies[JSON.stringify(path)] = source;
  return append(text, container, value, key);
}

/** Takes out the value at a path, and puts each container that this leaves empty back as it was. */
export function removeAt(text: string, vacancies: Vacancies, path: Path): string {
  const node = nodeAt(text, path);
  if (!node) return text;
  const cut = remove(text, node);
  const parent = path.slice(0, -1);
  const container = nodeAt(cut, parent);
  const before = vacancies[JSON.stringify(parent)];
  if (!container || container.children?.length || before === undefined) return cut;
  // A comment that the user has put there since keeps its container.
  const source = sourceOf(cut, container);
  if (before === null) return isBare(source) ? removeAt(cut, vacancies, parent) : cut;
  return source.replace(/\s/g, "") === before.replace(/\s/g, "") ? replace(cut, container, before) : cut;
}
