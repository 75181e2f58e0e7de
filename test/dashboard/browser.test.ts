// One file, so that every suite shares one browser and one server.
import "./suites/overview.js";
import "./suites/guard.js";
import "./suites/lessons.js";
import "./suites/lesson.js";
import "./suites/merge.js";
import "./suites/changes.js";
import "./suites/focus.js";
import "./suites/advice.js";
import "./suites/graph.js";
import "./suites/prune.js";
import "./suites/untrusted.js";
import "./suites/server.js";
import "./suites/accessibility.js";
