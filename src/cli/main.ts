#!/usr/bin/env node
import { createRequire } from "node:module";
import type * as Start from "./start.js";

// All else is CommonJS: V8's code cache takes only plain scripts, and importing Node's own modules loads all their parts.
const { start }: typeof Start = createRequire(import.meta.url)("./start.cjs");
await start(process.argv.slice(2));
