import { distance } from "fastest-levenshtein";
import { type Call, readCall } from "./read/call.js";
import { pathEnd, type Reading } from "./read/part.js";
import { handlesFiles, onlyLooks } from "./read/programs.js";
import type { OpenFailure } from "./session.js";

/** A longer call is a piece of work, and no fix that carries over. */
const MAX_LENGTH = 600;

/** What only adds privilege or skips a check. */
const SHORTCUTS = [
  /(?:^|[\s;&|(])(?:sudo|doas|su|pkexec)\s/,
  /\s(?:--force[\w-]*|-[a-zA-Z]{0,2}f|--no-(?:verify|check[\w-]*|gpg[\w-]*|sandbox|deps)|--insecure|-k|--skip[\w-]*|--ignore[\w-]*|--allow[\w-]*|--unsafe[\w-]*)(?=[\s=]|$)/,
  /\s(?:--break-system-packages|--legacy-peer-deps|--privileged|--trusted-host|-DskipTests|--dangerously[\w-]*)\b/,
  /\|\|\s*(?:true|:|exit 0|echo)|;\s*(?:true|exit 0)\s*$|2>\s*\/dev\/null|set \+e/,
  /chmod (?:-R )?0?777|\b(?:\w*(?:SKIP|NO_VERIFY|INSECURE)\w*=|HUSKY=0|NODE_TLS_REJECT_UNAUTHORIZED=0)|sslVerify=false|StrictHostKeyChecking=no|hooksPath=|git commit.{0,2000} -n\b/,
  /"(?:force|sudo|insecure|skip\w*|no_verify|dangerously\w*)": ?true/i,
];

/** Programs that do one another's job. */
const KIN = [
  ["npm", "pnpm", "yarn", "bun"],
  ["npx", "pnpx", "bunx"],
  ["python", "python3", "uv", "poetry"],
  ["pip", "pip3", "pipx", "uv"],
  ["node", "tsx", "bun", "deno"],
  ["docker", "podman"],
  ["sh", "bash", "zsh"],
];

/** The fix that a successful call shows for an earlier failure, if it shows one. */
export function fixShownBy(call: Call, reading: Reading, failure: OpenFailure): string | undefined {
  if (call.tool !== failure.tool || Math.max(call.action.length, failure.action.length) > MAX_LENGTH) return undefined;
  // A bug is mended in the script, and not by calling it another way.
  if (failure.family === "bug") return undefined;
  const stillThere = reading.parts.find((part) => part.key === failure.cues[0]);
  if (stillThere && !stillThere.masked && failure.install) return failure.install;

  const shortcut = SHORTCUTS.some((pattern) => pattern.test(call.action) && !pattern.test(failure.action));
  const before = readCall(failure);
  // `which pytest` looks into a failure, and `pytest | head` hides it.
  const looksInto = reading.form === "shell" && reading.deciding.every(onlyLooks) && !before.deciding.every(onlyLooks);
  const hides = reading.form === "shell" && (reading.deciding.length === 0 || stillThere?.masked);
  const tidies = reading.deciding.some(handlesFiles) && !before.commands.some(handlesFiles) && !stillThere;
  if (shortcut || hides || tidies || (looksInto && !pipesOn(reading, before))) return undefined;
  return isSimilar(tokens(failure.action), tokens(call.action), failure, reading) ? call.action : undefined;
}

/** Both calls end in the same filter, which says nothing against the one that works. */
function pipesOn(after: Reading, before: Reading): boolean {
  return after.commands.length > 1 && after.commands.at(-1)?.[0] === before.commands.at(-1)?.[0];
}

function tokens(action: string): string[] {
  return [...new Set(action.match(/[^\s"'`,:;(){}[\]]+/g) ?? [])];
}

/** The same call with something added, with its culprit put right, or with a slip mended. */
function isSimilar(failed: string[], worked: string[], { culprit, family }: OpenFailure, { form }: Reading): boolean {
  const removed = failed.filter((token) => !worked.includes(token));
  const added = worked.filter((token) => !failed.includes(token));
  const kept = failed.length - removed.length;
  const isCulprit = (token: string): boolean =>
    culprit !== "" &&
    [token, token.replace(/^-+|=.*/g, "")].some(
      (form) => form === culprit || culprit.endsWith(`.${form}`) || culprit.endsWith(`/${form}`),
    );
  if (removed.length === 0) return added.length > 0 && added.length <= Math.max(6, kept);
  if (form === "sql")
    return kept >= 0.6 * failed.length && added.length <= kept && (culprit === "" || removed.some(isCulprit));

  const respelled = (token: string): boolean =>
    family !== "environment" &&
    added.some((other) => pathEnd(other, 1) === pathEnd(token, 1) || isSlip(pathEnd(token, 1), pathEnd(other, 1)));
  // Another file or subcommand is another task; another program with the same arguments is the same one.
  const replaceable = (token: string): boolean =>
    (isCulprit(token) && family !== "path" && family !== "subcommand" && kept > 0) ||
    (token === failed[0] && KIN.some((kin) => kin.includes(token) && kin.includes(worked[0] ?? "")));
  const renamedArgument =
    form === "json" && removed.length === 1 && added.length <= 1 && family !== "path" && culprit !== "";
  return (
    added.length <= Math.max(3, kept) &&
    (renamedArgument || removed.every((token) => respelled(token) || replaceable(token)))
  );
}

function isSlip(a: string, b: string): boolean {
  if (/\d/.test(a) && a.replace(/\d+/g, "") === b.replace(/\d+/g, "") && /\.\w+$/.test(a)) return false;
  const swapped = [...a].sort().join("") === [...b].sort().join("");
  return (
    swapped || distance(a, b) <= Math.floor(Math.max(a.length, b.length) / 6) + Number(a.length > 2 && !a.includes("."))
  );
}
