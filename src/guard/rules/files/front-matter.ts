/**
 * For which files a rule file holds, by the `globs` of Cursor, the `applyTo` of Copilot or the `paths` of Claude Code.
 * An empty list is all files. Nothing if the file holds only when a person or the model picks it.
 */
export function filesAppliedTo(frontMatter: string, name: string): string[] | undefined {
  if (/^alwaysApply: *true/m.test(frontMatter)) return [];
  const [, listed = ""] = /^(?:globs|applyTo|paths):(.*(?:\n\s*- .*)*)/m.exec(frontMatter.slice(0, 4000)) ?? [];
  const globs = (listed.match(/(?:\{[^{}]*\}|[^\s,"'[\]])+/g) ?? []).filter((glob) => glob !== "-");
  if (globs.some((glob) => /^[*/]+$/.test(glob))) return [];
  const isPicked = /\.mdc$|\.instructions\.md$/.test(name) && frontMatter !== "";
  return globs.length === 0 && isPicked ? undefined : globs.slice(0, 32);
}
