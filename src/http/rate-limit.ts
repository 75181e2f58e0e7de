import type { ServerResponse } from "node:http";
import { RateLimiterMemory, type RateLimiterRes } from "rate-limiter-flexible";
import { MemoryError } from "../runtime/errors.js";

/** The rate is an average over this long, so that a short burst passes. */
const RATE_WINDOW_SECONDS = 3;

/** Gives a function that counts a token's request, and throws for one too many. Each replica counts for itself. */
export function createRateLimit(perSecond: number): (tokenId: string, response: ServerResponse) => Promise<void> {
  if (perSecond === 0) return async () => {};
  const limiter = new RateLimiterMemory({
    points: Math.ceil(perSecond * RATE_WINDOW_SECONDS),
    duration: RATE_WINDOW_SECONDS,
  });
  return async (tokenId, response) => {
    await limiter.consume(tokenId).catch(({ msBeforeNext }: RateLimiterRes) => {
      const seconds = Math.max(1, Math.ceil(msBeforeNext / 1000));
      response.setHeader("retry-after", seconds);
      throw new MemoryError(
        "rate_limited",
        `This token is over the limit of ${perSecond} requests a second. Try again in ${seconds} s.`,
      );
    });
  };
}
