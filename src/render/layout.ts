/** A part that is false, null or empty is left out, so that a list can hold `condition && "text"`. */
type OptionalText = string | false | 0 | null | undefined;

export const joinLines = (lines: OptionalText[]): string => lines.filter(Boolean).join("\n");

export const joinWithCommas = (parts: OptionalText[]): string => parts.filter(Boolean).join(", ");

export const indent = (lines: string[]): string[] => lines.map((line) => `  ${line}`);

/** Lines under a title, or nothing if there are no lines. */
export const titled = (title: string, lines: string[]): string[] => (lines.length > 0 ? [title, ...lines] : []);
