/** As Node's `spawn`, but it can also start a Windows script, such as npx.cmd. */
declare module "cross-spawn" {
  const spawn: typeof import("node:child_process").spawn;
  export default spawn;
}
