// The entry point of dist/sender.cjs. Nobody reads its output: `doctor` says what still waits, and why.
import { runSender } from "./background.js";

runSender().then(
  () => process.exit(0),
  () => process.exit(1),
);
