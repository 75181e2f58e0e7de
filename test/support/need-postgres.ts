import { beforeEach } from "vitest";
import { hasPostgres } from "./postgres.js";

beforeEach(({ skip }) => skip(!hasPostgres, "there is no PostgreSQL"));
