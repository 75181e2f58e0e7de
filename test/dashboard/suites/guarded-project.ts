import { repositoryWith } from "../../support/repository.js";
import { newProject } from "../site.js";

/** A project with a checkout, in which a rule of AGENTS.md and then a learned mistake have each denied a call. */
export async function guardedProject() {
  const project = newProject();
  const { root: cwd } = repositoryWith({ "AGENTS.md": "- Never run `make clean`.\n- Never write clever code.\n" });
  const hook = (event) => project.api("hook", { cwd, session: crypto.randomUUID(), ...event });
  const isDenied = async (action) => "deny" in (await hook({ call: { tool: "bash", action } }));
  await hook({ results: [{ tool: "bash", action: "gh pr diff 1 --stat", ok: false, output: "unknown flag: --stat" }] });
  for (const action of ["make clean", "gh pr diff 2 --stat"]) await isDenied(action);
  return { ...project, hook, isDenied };
}
