// `npm run test:package`: installs the package from a fresh clone, a tarball and a git URL. It needs the npm registry.
import { defineConfig } from "vitest/config";
import { common, GLOBAL_SETUP } from "../vitest.config.mjs";

export default defineConfig({
  test: { ...common, reporters: "dot", globalSetup: GLOBAL_SETUP, include: ["test/package.check.ts"] },
});
