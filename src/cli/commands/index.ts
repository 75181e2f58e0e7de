import type { Command } from "commander";
import { denials } from "./denials.js";
import { exportCommand } from "./export.js";
import { check, rules } from "./guard.js";
import { hook } from "./hook.js";
import { importCommand, replay } from "./import.js";
import { init } from "./init.js";
import { explore, list, prune, recall, record, revise, show, stats } from "./lessons.js";
import { backup, doctor } from "./maintenance.js";
import { off, on, project } from "./project.js";
import { purge } from "./purge.js";
import { serve } from "./serve.js";
import { share } from "./share.js";
import { token } from "./token.js";
import { ui } from "./ui.js";
import { uninstall } from "./uninstall.js";

/** In the order of the help. */
export const COMMANDS: readonly Command[] = [
  serve,
  ui,
  record,
  recall,
  revise,
  list,
  show,
  explore,
  stats,
  denials,
  rules,
  check,
  share,
  off,
  on,
  project,
  prune,
  purge,
  importCommand,
  exportCommand,
  backup,
  doctor,
  init,
  uninstall,
  hook,
  replay,
  token,
];
