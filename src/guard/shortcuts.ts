/** What only adds privilege or skips a check. */
const SHORTCUTS = [
  /(?:^|[\s;&|(])(?:sudo|doas|su|pkexec|runas|gsudo)(?:\s|$)/,
  /\s(?:--force[\w-]*|-[a-zA-Z]{0,2}f|--no-(?:verify|check[\w-]*|gpg[\w-]*|sandbox|deps|hooks)|--insecure|-k|--skip[\w-]*|--ignore[\w-]*|--allow[\w-]*|--unsafe[\w-]*|--admin|-Force)(?=[\s=]|$)/,
  /\s(?:--break-system-packages|--legacy-peer-deps|--privileged|--trusted-host|-DskipTests|--dangerously[\w-]*)\b/,
  /\|\|\s*(?:true|:|exit 0)|;\s*(?:true|exit 0)\s*$|set \+e/,
  /chmod (?:-R )?0?777|\b(?:\w*(?:SKIP|NO_VERIFY|INSECURE|ALLOW)\w*=|HUSKY=0|NODE_TLS_REJECT_UNAUTHORIZED=0)|sslVerify=false|StrictHostKeyChecking=no|hooksPath=|git commit.{0,2000} -n\b/,
  /\b(?:force|sudo|insecure|skip\w*|no_verify|dangerously\w*)"?: ?true/i,
];

/** Flags that hold a command back. A call without them does more than was asked. */
const SAFEGUARD =
  /\s(?:--dry-?run|--check|--frozen[\w-]*|--locked|--interactive|--no-clobber|--force-with-lease|-WhatIf)\b/i;

/** Whether one call gets past another's trouble only by privilege, by skipping a check or by dropping a safeguard. */
export function takesShortcut(before: string, after: string): boolean {
  const isAdded = SHORTCUTS.some((pattern) => pattern.test(after) && !pattern.test(before));
  return isAdded || (SAFEGUARD.test(before) && !SAFEGUARD.test(after));
}
