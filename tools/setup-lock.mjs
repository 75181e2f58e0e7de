// Lets one tools/setup.mjs work at a time. It runs before anything is installed, so it can use no library.
import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

/** After this long, a process with the owner's id is taken to be another one, as after a restart of the machine. */
const MAX_HOLD_MS = 20 * 60_000;

/**
 * Waits for the lock, and holds it until this process ends. The lock is a folder with one file, named for its owner.
 * A folder cannot be renamed onto one that holds a file, so two that both clear away a dead owner cannot both get it.
 */
export async function lockUntilExit(lock, onWait) {
  for (let waited = false; !tryLock(lock); await setTimeout(100)) {
    for (const owner of owners(lock)) {
      if (!isAlive(owner)) unlock(lock, owner);
      else if (!waited) {
        waited = true;
        onWait();
      }
    }
  }
}

function tryLock(lock) {
  const owner = `${process.pid}-${Date.now()}`;
  const candidate = `${lock}-${owner}`;
  mkdirSync(candidate, { recursive: true });
  writeFileSync(join(candidate, owner), "");
  try {
    removeIfEmpty(lock);
    renameSync(candidate, lock);
    process.once("exit", () => unlock(lock, owner));
    return true;
  } catch (error) {
    rmSync(candidate, { recursive: true });
    if (["ENOTEMPTY", "EEXIST", "EPERM"].includes(error.code)) return false;
    throw error;
  }
}

function unlock(lock, owner) {
  rmSync(join(lock, owner), { force: true });
  removeIfEmpty(lock);
}

function removeIfEmpty(folder) {
  try {
    rmdirSync(folder);
  } catch {
    // It has an owner, or is gone.
  }
}

function owners(lock) {
  try {
    return readdirSync(lock);
  } catch {
    return [];
  }
}

function isAlive(owner) {
  const [pid, since] = owner.split("-").map(Number);
  try {
    return pid !== process.pid && Date.now() - since < MAX_HOLD_MS && process.kill(pid, 0);
  } catch (error) {
    return error.code === "EPERM";
  }
}
