import { misuse } from "../general/misuse.js";
import type { Family } from "./family.js";
import { failedCommand, namedByError, programFault, sameCall, timedOut } from "./general.js";
import { missingModule } from "./missing-module.js";
import { missingPath } from "./missing-path.js";
import { missingProgram } from "./missing-program.js";
import { missingScript } from "./missing-script.js";
import { misusedCommand } from "./misused-command.js";
import { rejectedCall } from "./rejected-call.js";
import { brokenEnvironment, scriptBug } from "./script-error.js";
import { shellSyntax } from "./shell-syntax.js";
import { missingColumn, missingTable } from "./sql-names.js";
import { parameterAsText, unknownParameter } from "./tool-parameters.js";
import { unknownFlag, unknownSystemFlag } from "./unknown-flag.js";
import { unknownSubcommand } from "./unknown-subcommand.js";
import { unknownName, unknownValue } from "./unknown-value.js";
import { fileTooLarge, folderReadAsFile, ignoredPath, permissionDenied } from "./unreadable-path.js";
import { wrongFolder } from "./wrong-folder.js";

/** Where two families know one line of an error, the earlier takes it. */
export const FAMILIES: readonly Family[] = [
  ...shellSyntax,
  missingProgram,
  missingModule,
  missingTable,
  missingColumn,
  ...wrongFolder,
  ...misusedCommand,
  unknownSystemFlag,
  unknownFlag,
  unknownParameter,
  parameterAsText,
  missingScript,
  unknownSubcommand,
  unknownValue,
  unknownName,
  missingPath,
  fileTooLarge,
  folderReadAsFile,
  ignoredPath,
  permissionDenied,
  brokenEnvironment,
  scriptBug,
  timedOut,
  programFault,
  misuse,
  namedByError,
  failedCommand,
  sameCall,
  rejectedCall,
];

/** The family of a stored cue. One that this version does not know says no more than that the call failed. */
export const familyNamed = (name: string): Family => FAMILIES.find((family) => family.name === name) ?? sameCall;

export const familyNames = (filter: (family: Family) => boolean = () => true): string[] =>
  FAMILIES.filter(filter).map(({ name }) => name);
