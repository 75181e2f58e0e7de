import type { Command } from "commander";
import { backup } from "./backup.js";
import { check } from "./check.js";
import { doctor } from "./doctor.js";
import { explore } from "./explore.js";
import { exportFile } from "./export.js";
import { hook } from "./hook.js";
import { importFile } from "./import.js";
import { init } from "./init.js";
import { list } from "./list.js";
import { prune } from "./prune.js";
import { purge } from "./purge.js";
import { recall } from "./recall.js";
import { record } from "./record.js";
import { replay } from "./replay.js";
import { revise } from "./revise.js";
import { rules } from "./rules.js";
import { serve } from "./serve.js";
import { share } from "./share.js";
import { show } from "./show.js";
import { stats } from "./stats.js";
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
  rules,
  check,
  share,
  prune,
  purge,
  importFile,
  exportFile,
  backup,
  doctor,
  init,
  uninstall,
  hook,
  replay,
  token,
];
