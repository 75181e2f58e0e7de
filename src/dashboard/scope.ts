import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Reply } from "../schemas/methods.js";
import { ROLES, type Role } from "../schemas/vocabulary.js";

/** The caller's tenant and role, the list of projects, and the selected `project`. */
export type Scope = Reply<"projects"> & { project: string };

export const ScopeContext = createContext<Scope | undefined>(undefined);

export const useScope = (): Scope => useContext(ScopeContext) as Scope;

export function useHasRole(minRole: Role): boolean {
  return ROLES.indexOf(useScope().role) >= ROLES.indexOf(minRole);
}
