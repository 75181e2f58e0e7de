import * as z from "zod";
import { isShell, parseCall } from "../calls/parse-call.js";
import { renderWarning } from "../render/warning.js";
import { errorMessage, MemoryError } from "../runtime/errors.js";
import type { CheckReply, CheckRequest, ObserveRequest } from "../schemas/guard.js";
import { parseArguments } from "../schemas/parse.js";
import type { RecallReply, RecallRequest } from "../schemas/recall.js";
import { clip } from "../text/clip.js";
import { isCommand } from "../text/command.js";
import { sanitize } from "../text/sanitize.js";

const PolicySchema = z.object({
  policy: z.enum(["warn", "block", "acknowledge", "record_only"]).default("warn"),
  min_confidence: z.number().min(0).max(1).default(0),
  tool: z.string().default("bash"),
  project: z.string().optional(),
  session: z.string().optional(),
});

export interface GuardOptions<Args extends unknown[]> extends z.input<typeof PolicySchema> {
  /** The command or plan that a call stands for. Default: its first argument, as JSON unless it is text. */
  describe?: (...args: Args) => string;
  /** Under `warn`, told of each warning, in place of a line on stderr. */
  onWarning?: (review: CheckReply) => unknown;
  /** Under `acknowledge`, asked about each warning. The step runs only if it answers true. */
  acknowledge?: (review: CheckReply) => boolean | Promise<boolean>;
}

/** A step that its policy did not let run. */
export class BlockedError extends MemoryError {
  override readonly name: string = "BlockedError";
  readonly review: CheckReply;

  constructor(code: "blocked" | "not_acknowledged", review: CheckReply) {
    const reason = code === "blocked" ? "it repeats a known mistake" : "its warning was not acknowledged";
    super(code, renderWarning(`this step was not run: ${reason}.`, review.lessons));
    this.review = review;
  }
}

interface Reviewer {
  check(request: CheckRequest): Promise<CheckReply>;
  observe(request: ObserveRequest): Promise<unknown>;
  recall(request: RecallRequest): Promise<RecallReply>;
}

/** Wraps a step so that each call is reviewed first, and its outcome observed. A step fails by throwing. */
export function guardStep<Args extends unknown[], Result>(
  memory: Reviewer,
  warn: (message: string) => void,
  step: (...args: Args) => Result | Promise<Result>,
  options: GuardOptions<Args>,
): (...args: Args) => Promise<Result> {
  const { describe, onWarning, acknowledge, ...given } = options;
  const { policy, min_confidence, ...scope } = parseArguments(PolicySchema, given);
  if (typeof step !== "function")
    throw new MemoryError("invalid_argument", "guard takes the function to wrap, then its options.");

  return async (...args) => {
    const plan = describe ? describe(...args) : typeof args[0] === "string" ? args[0] : JSON.stringify(args[0]);
    const call = { ...scope, action: redactAndClip(plan || step.name || "step") };
    const review = policy === "record_only" ? undefined : await reviewPlan(memory, call, min_confidence);
    if (review && policy === "block") throw new BlockedError("blocked", { ...review, verdict: "block" });
    if (review && policy === "acknowledge" && (await acknowledge?.(review)) !== true)
      throw new BlockedError("not_acknowledged", review);
    if (review && policy === "warn")
      await (onWarning
        ? onWarning(review)
        : warn(renderWarning("this step resembles a known mistake.", review.lessons)));

    // Trouble with the memory must not hide what the step did.
    const observe = (outcome: { ok: boolean; output?: string }): Promise<unknown> =>
      memory
        .observe({ ...call, ...outcome })
        .catch((error: unknown) => warn(`mistake-memory: a step was not observed: ${errorMessage(error)}`));
    try {
      const result = await step(...args);
      await observe({ ok: true });
      return result;
    } catch (error) {
      await observe({ ok: false, output: redactAndClip(errorMessage(error)) });
      throw error;
    }
  };
}

const redactAndClip = (text: string): string => clip(sanitize(text), 16_000);

/** Cues know commands, SQL and JSON. A plan in prose is searched for with `recall`. */
async function reviewPlan(
  memory: Reviewer,
  call: CheckRequest & { tool: string },
  minConfidence: number,
): Promise<CheckReply | undefined> {
  const checked = await memory.check(call);
  const prose = checked.verdict === "pass" && isShell(parseCall(call)) && !isCommand(call.action);
  const recalled = prose
    ? (await memory.recall({ query: call.action, project: call.project, limit: 3, unasked: true })).lessons
    : [];
  const lessons = [
    ...checked.lessons,
    ...recalled.filter(({ kind }) => kind === "mistake").map((lesson) => ({ ...lesson, cue: "the plan" })),
  ].filter(({ confidence }) => confidence >= minConfidence);
  if (lessons.length === 0) return undefined;
  return {
    verdict: prose ? "warn" : checked.verdict,
    confidence: Math.max(...lessons.map(({ confidence }) => confidence)),
    lessons,
  };
}
