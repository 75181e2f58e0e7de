import { type Machine, resolvePath } from "../machine.js";

/** Where Copilot CLI keeps its settings and its sessions' logs. */
export const configFolder = (machine: Machine): string =>
  machine.env.COPILOT_HOME || resolvePath(machine, machine.home, ".copilot");
