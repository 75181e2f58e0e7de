// Global set-up: downloads the embedding model once, before any test needs it.
import { fetchModel } from "../../src/embedding/model-files.js";
import { createLog } from "../../src/runtime/log.js";
import { MODEL_DIR } from "./places.js";

export default () => fetchModel(MODEL_DIR, createLog("info"), new AbortController().signal, () => {});
