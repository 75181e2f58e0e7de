import { fileURLToPath } from "node:url";

const projectPath = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

export const ROOT = projectPath("");
export const CLI = projectPath("dist/cli.js");
export const MODEL_DIR = projectPath("node_modules/.cache/mistake-memory/models");
