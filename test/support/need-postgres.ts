// Set-up of the `postgres` project: skips each test where no server could be started.
import { beforeEach } from "vitest";
import { hasPostgres } from "./postgres.js";

beforeEach(({ skip }) => skip(!hasPostgres, "there is no PostgreSQL"));
