import { spawn } from "node:child_process";
import { basename } from "node:path";
import { withNativeAddon } from "../runtime/native.js";
import { type Infer, type Pooling, startInference } from "./inference.js";

/** A child with pending texts that does not answer for this long is killed. */
const ANSWER_TIMEOUT_MS = 30_000;

// A program in a string needs no file, so it runs from any bundle. Only its IPC channel keeps it alive, and that closes
// when the parent ends, however it does.
const CHILD_PROGRAM = `
process.on("disconnect", () => process.exit());
(${startInference})(require(process.argv[1]), process.argv[2], process.argv[3]).then((infer) => {
  let turn = Promise.resolve();
  process.on("message", (ids) => {
    turn = turn.then(() => infer(ids)).then((vector) => process.send(vector));
  });
  process.send("ready");
});`;

/** The model in a process of its own. It keeps this one alive only while a vector is pending. */
export interface EmbeddingChild {
  /** Rejects if the child ends first. */
  infer: Infer;
  /** How many texts it has been sent and has not answered. */
  pendingCount(): number;
  isReady(): boolean;
  stop(): void;
}

/** In a program that is packed into one executable, `execPath` would start that program again. */
export const canStartChildren = (): boolean =>
  /^node/i.test(basename(process.execPath)) || "electron" in process.versions;

export function startChild(
  { weights, pooling }: { weights: string; pooling: Pooling },
  onReady: () => void,
  onFailure: (why: string) => void,
): EmbeddingChild {
  const runtime = withNativeAddon("onnxruntime-node", (load) => load.resolve("onnxruntime-node"));
  const child = spawn(process.execPath, ["--eval", CHILD_PROGRAM, "--", runtime, weights, pooling], {
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    serialization: "advanced",
    env: { ...process.env, NODE_OPTIONS: "", ELECTRON_RUN_AS_NODE: "1" },
    windowsHide: true,
  });
  const pending: { resolve(vector: Float32Array): void; reject(error: Error): void }[] = [];
  let state: "starting" | "ready" | "ended" = "starting";
  let answerTimer: NodeJS.Timeout | undefined;

  const end = (why?: string): void => {
    if (state === "ended") return;
    state = "ended";
    clearTimeout(answerTimer);
    if (child.pid) child.kill("SIGKILL");
    for (const { reject } of pending.splice(0)) reject(new Error(why));
    if (why) onFailure(why);
  };
  // The timer is also what keeps this process alive.
  const restartAnswerTimer = (): void => {
    clearTimeout(answerTimer);
    if (pending.length > 0) answerTimer = setTimeout(end, ANSWER_TIMEOUT_MS, "it did not answer");
  };

  child.on("error", (error) => end(error.message));
  child.on("exit", (code, signal) => end(`it ended with ${signal ?? code}`));
  child.on("message", (message) => {
    if (state === "ready") pending.shift()?.resolve(message as Float32Array);
    else if (state === "starting") {
      state = "ready";
      onReady();
    }
    restartAnswerTimer();
  });
  child.unref();
  child.channel?.unref();

  return {
    infer: (ids) =>
      new Promise((resolve, reject) => {
        if (pending.push({ resolve, reject }) === 1) restartAnswerTimer();
        child.send(ids);
      }),
    pendingCount: () => pending.length,
    isReady: () => state === "ready",
    stop: () => end(),
  };
}
