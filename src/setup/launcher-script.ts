/** A function, since a template literal would read the shell's `${name%pattern}` as its own. */
const folderOf = (variable: string): string => `\${${variable}%/*}`;

/** The text of launch.sh. It uses only what is built into `sh`, as a client may give it no PATH. */
export const LAUNCHER_SCRIPT = `# Written by \`mistake-memory init\`. Usage: sh launch.sh NODE CLI ARGUMENTS...
# Starts mistake-memory with NODE or, if that has been removed, with another Node that can run it.
node=$1 cli=$2
shift 2
[ -x "$node" ] && exec "$node" "$cli" "$@"

here=${folderOf("0")}

# Sets $script. An install that lay in the folder of the removed Node went with it. Then the one beside the
# other Node is taken, or else the copy that init kept.
find_script() {
  for script in "$cli" "${folderOf("node")}/../lib/node_modules/mistake-memory/dist/cli.js" "$here/copy/dist/cli.js"; do
    [ -f "$script" ] && return 0
  done
  return 1
}

# Sets $node, if the candidate can open a store. A version manager's shim is followed to the real program.
works() {
  case $1 in /*) ;; *) return 1 ;; esac
  [ -x "$1" ] && node=$("$1" -p process.execPath) && find_script && "$node" "$script" stats --store :memory:
}

find_node() {
  [ -f "$here/found-node" ] && IFS= read -r node <"$here/found-node" && [ -x "$node" ] && find_script && return 0
  IFS=:
  set -f
  set -- $PATH
  set +f
  unset IFS
  for folder in "$@" /opt/homebrew/bin /usr/local/bin /usr/bin \\
    "\${NVM_DIR:-$HOME/.nvm}"/versions/node/*/bin "$HOME"/.config/nvm/versions/node/*/bin \\
    "\${FNM_DIR:-$HOME/.local/share/fnm}"/node-versions/*/installation/bin \\
    "$HOME"/.fnm/node-versions/*/installation/bin "$HOME/Library/Application Support/fnm"/node-versions/*/installation/bin \\
    "\${VOLTA_HOME:-$HOME/.volta}"/tools/image/node/*/bin "\${ASDF_DATA_DIR:-$HOME/.asdf}"/installs/nodejs/*/bin \\
    "\${MISE_DATA_DIR:-$HOME/.local/share/mise}"/installs/node/*/bin "$HOME"/.nodenv/versions/*/bin \\
    "\${N_PREFIX:-/usr/local}"/n/versions/node/*/bin /opt/homebrew/opt/node*/bin /usr/local/opt/node*/bin; do
    works "$folder/node" || continue
    printf '%s\\n' "$node" >"$here/found-node"
    return 0
  done
  return 1
}

removed=$node
# The search must not read the client's input, or print into its output.
find_node </dev/null >/dev/null 2>&1 && exec "$node" "$script" "$@"
echo "mistake-memory: $removed is gone, and no other Node that can run it was found. Install Node 22 or later, and run mistake-memory init again." >&2
exit 1
`;
