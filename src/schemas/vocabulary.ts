export const KINDS = ["mistake", "success"] as const;
export type Kind = (typeof KINDS)[number];

export const NODE_TYPES = ["action", "feedback", "outcome"] as const;
export type NodeType = (typeof NODE_TYPES)[number];

export const isNodeType = (type: string): type is NodeType => NODE_TYPES.some((each) => each === type);

/** A fix has a wording, so that it can be searched, but no node. So do a `whole` lesson in prose and each `sentence` of it. */
export type WordingType = NodeType | "fix" | "whole" | "sentence";

/** The texts of a lesson that an edit can reword. Its fixes are a list, which an edit adds to. */
export const EDITABLE_TEXTS = ["situation", ...NODE_TYPES] as const;
export type EditableText = (typeof EDITABLE_TEXTS)[number];

/** Mildest first. */
export const SEVERITIES = ["info", "low", "medium", "high", "critical"] as const;
export type Severity = (typeof SEVERITIES)[number];

/** Least trusted first. */
export const SOURCES = ["import", "hook", "agent", "user"] as const;
export type Source = (typeof SOURCES)[number];

export const STATUSES = ["open", "resolved", "regressed", "archived"] as const;
export type Status = (typeof STATUSES)[number];

/** The project whose lessons apply in every project. */
export const GLOBAL_PROJECT = "global";
/** Where writes go outside a repository. */
export const DEFAULT_PROJECT = "default";
export const ALL_PROJECTS = "*";

export const DAY_MS = 86_400_000;

/** How often a fix must have worked to be confirmed. */
export const SUCCESSES_TO_CONFIRM_FIX = 2;

export const RELATIONS = [
  "caused_by",
  "addressed_by",
  "regressed_as",
  "evolved_into",
  "conflicts_with",
  "related",
] as const;
export type Relation = (typeof RELATIONS)[number];

export const CHANGES = [
  "edit",
  "resolve",
  "reopen",
  "helpful",
  "wrong",
  "pin",
  "unpin",
  "forget",
  "restore",
  "merge",
  "split",
  "link",
  "unlink",
] as const;
export type Change = (typeof CHANGES)[number];

export const WHEN_FIELDS = [
  "command",
  "file",
  "content",
  "tool",
  "branch",
  "folder",
  "unless_after",
  "without",
  "except",
  "argument",
  "at",
] as const;
/** Which calls a rule stops: those for which all of these hold. */
export type When = { [Field in (typeof WHEN_FIELDS)[number]]?: string };

/** What a token may do. Each role may also do all that those before it may. */
export const ROLES = ["read", "write", "admin"] as const;
export type Role = (typeof ROLES)[number];

/** The record that the dashboard suggests for an empty memory. */
export const EXAMPLE_RECORD = { action: "npm install", feedback: "this workspace uses pnpm", fix: "pnpm install" };
