import * as z from "zod";
import { isShell, parseCall } from "../calls/parse-call.js";
import { renderWarning } from "../render/warning.js";
import { errorMessage, MemoryError } from "../runtime/errors.js";
import type { CheckReply, CheckRequest } from "../schemas/guard.js";
import type { CallMethod } from "../schemas/methods.js";
import { parseArguments } from "../schemas/parse.js";
import { clip } from "../text/clip.js";
import { isCommand } from "../text/command.js";
import { sanitize } from "../text/sanitize.js";

/** What a warning names as its cue, if it comes from a recall. */
const PLAN = "the plan";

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

/** Wraps a step so that each call is reviewed first, and its outcome observed. A step fails by throwing. */
export function guardStep<Args extends unknown[], Result>(
  callMemory: CallMethod,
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
    // Trouble with the memory must not hide what the step did, or that it was refused.
    const report = (method: "observe" | "noteBlocked", fields: object): Promise<unknown> =>
      callMemory(method, { ...call, ...fields }).catch((error: unknown) =>
        warn(
          `mistake-memory: a step was not ${method === "observe" ? "observed" : "noted as blocked"}: ${errorMessage(error)}`,
        ),
      );
    const refuse = async (code: "blocked" | "not_acknowledged", review: CheckReply): Promise<never> => {
      const lessons = review.lessons.filter(({ cue }) => cue === PLAN).map(({ id }) => id);
      await report("noteBlocked", { lessons });
      throw new BlockedError(code, review);
    };

    const review = policy === "record_only" ? undefined : await reviewPlan(callMemory, call, min_confidence);
    if (review && policy === "block") await refuse("blocked", { ...review, verdict: "block" });
    if (review && policy === "acknowledge" && (await acknowledge?.(review)) !== true)
      await refuse("not_acknowledged", review);
    if (review && policy === "warn")
      await (onWarning
        ? onWarning(review)
        : warn(renderWarning("this step resembles a known mistake.", review.lessons)));

    try {
      const result = await step(...args);
      await report("observe", { ok: true });
      return result;
    } catch (error) {
      await report("observe", { ok: false, output: redactAndClip(errorMessage(error)) });
      throw error;
    }
  };
}

const redactAndClip = (text: string): string => clip(sanitize(text), 16_000);

/** Cues know commands, SQL and JSON. A plan in prose is searched for with `recall`. */
async function reviewPlan(
  callMemory: CallMethod,
  call: CheckRequest & { tool: string },
  minConfidence: number,
): Promise<CheckReply | undefined> {
  const first = await callMemory("check", call);
  // The setting guard_mode switches the hooks off. A program that wraps a step has asked for a review all the same.
  const checked = first.switched_off ? await callMemory("check", { ...call, guard_mode: "warn" }) : first;
  if (checked.switched_off) return undefined;
  const prose = checked.verdict === "pass" && isShell(parseCall(call)) && !isCommand(call.action);
  const recalled = prose
    ? (await callMemory("recall", { query: call.action, project: call.project, limit: 3, unasked: true })).lessons
    : [];
  const lessons = [
    ...checked.lessons,
    ...recalled.filter(({ kind }) => kind === "mistake").map((lesson) => ({ ...lesson, cue: PLAN })),
  ].filter(({ confidence }) => confidence >= minConfidence);
  if (lessons.length === 0) return undefined;
  return {
    verdict: prose ? "warn" : checked.verdict,
    confidence: Math.max(...lessons.map(({ confidence }) => confidence)),
    lessons,
  };
}
