import { Counter, collectDefaultMetrics, Histogram, Registry } from "prom-client";
import type { Token } from "../store/schema.js";

const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];

export interface Metrics {
  /** `tenant` is absent for a request that showed no valid token. */
  request(tenant: string | undefined, route: string, status: number, seconds: number): void;
  call(tenant: string, method: string, result: string): void;
  /** What a caller may see: its tenant's figures alone, unless its token is an operator's or there are no tokens. */
  registryFor(token: Token | undefined): Registry;
}

function instruments(): { registry: Registry; requests: Counter; seconds: Histogram; calls: Counter } {
  const registry = new Registry();
  const about = (name: string, help: string, ...labelNames: string[]) => ({
    ...{ name: `mistake_memory_${name}`, help, labelNames, registers: [registry] },
  });
  return {
    registry,
    requests: new Counter(about("requests_total", "HTTP requests that were answered", "tenant", "route", "status")),
    seconds: new Histogram({ ...about("request_duration_seconds", "Time to the answer", "route"), buckets: BUCKETS }),
    calls: new Counter(about("calls_total", "Calls by /api or MCP, and how they ended", "tenant", "method", "result")),
  };
}

export function metrics(): Metrics {
  const all = instruments();
  collectDefaultMetrics({ register: all.registry });
  const tenants = new Map<string, typeof all>();
  const of = (tenant: string): typeof all => {
    const own = tenants.get(tenant) ?? instruments();
    tenants.set(tenant, own);
    return own;
  };
  return {
    request(tenant, route, status, seconds) {
      for (const each of tenant === undefined ? [all] : [all, of(tenant)]) {
        each.requests.inc({ tenant: tenant ?? "", route, status });
        each.seconds.observe({ route }, seconds);
      }
    },
    call(tenant, method, result) {
      for (const each of [all, of(tenant)]) each.calls.inc({ tenant, method, result });
    },
    registryFor: (token) => (token && !token.all_metrics ? of(token.tenant) : all).registry,
  };
}
