/** The result of some work, or undefined if it throws. For work that its caller can do without. */
export function ignoringErrors<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
