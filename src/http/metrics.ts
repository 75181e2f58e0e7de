import { Counter, collectDefaultMetrics, Histogram, Registry } from "prom-client";
import type { Token } from "../store/schema.js";

const DURATION_BUCKETS_SECONDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

export interface Metrics {
  /** `tenant` is absent for a request that showed no valid token. */
  countRequest(tenant: string | undefined, route: string, status: number, seconds: number): void;
  countCall(tenant: string, method: string, result: string): void;
  /** What a caller may see: its tenant's figures alone, unless its token is an operator's or there are no tokens. */
  registryFor(token: Token | undefined): Registry;
}

function createInstruments(): { registry: Registry; requests: Counter; seconds: Histogram; calls: Counter } {
  const registry = new Registry();
  const metric = (name: string, help: string, ...labelNames: string[]) => ({
    name: `mistake_memory_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  return {
    registry,
    requests: new Counter(metric("requests_total", "HTTP requests that were answered", "tenant", "route", "status")),
    seconds: new Histogram({
      ...metric("request_duration_seconds", "Time to the answer", "route"),
      buckets: DURATION_BUCKETS_SECONDS,
    }),
    calls: new Counter(metric("calls_total", "Calls by /api or MCP, and how they ended", "tenant", "method", "result")),
  };
}

export function createMetrics(): Metrics {
  const all = createInstruments();
  collectDefaultMetrics({ register: all.registry });
  const tenants = new Map<string, typeof all>();
  const forTenant = (tenant: string): typeof all => {
    const instruments = tenants.get(tenant) ?? createInstruments();
    tenants.set(tenant, instruments);
    return instruments;
  };
  return {
    countRequest(tenant, route, status, seconds) {
      for (const each of tenant === undefined ? [all] : [all, forTenant(tenant)]) {
        each.requests.inc({ tenant: tenant ?? "", route, status });
        each.seconds.observe({ route }, seconds);
      }
    },
    countCall(tenant, method, result) {
      for (const each of [all, forTenant(tenant)]) each.calls.inc({ tenant, method, result });
    },
    registryFor: (token) => (token && !token.all_metrics ? forTenant(token.tenant) : all).registry,
  };
}
