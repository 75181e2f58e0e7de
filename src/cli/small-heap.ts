import { setFlagsFromString } from "node:v8";

/** The newest V8 that is known to have all these flags. It complains on stderr of one that it lacks. */
const MAX_KNOWN_V8_VERSION = 13;

const FLAGS = [
  // V8 sizes its heap by the machine's memory, and would leave 100 MB of garbage uncollected.
  "--semi-space-growth-factor=1",
  "--heap-growing-percent=10",
  // The optimizer's threads never free the memory that they needed for the largest function.
  "--max-optimized-bytecode-size=1000",
  "--max-inlined-bytecode-size-cumulative=200",
];

/** For a stdio server, which idles beside each open agent session: a third less memory, for a slightly slower start. */
export function keepHeapSmall(): void {
  // The flags of an app that embeds Node, such as Claude Desktop, are not ours to set.
  if (!process.versions.electron && Number.parseInt(process.versions.v8, 10) <= MAX_KNOWN_V8_VERSION)
    for (const flag of FLAGS) setFlagsFromString(flag);
}
