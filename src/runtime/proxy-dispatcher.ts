import type { Agent, Dispatcher } from "undici";

const LOOPBACK = "localhost,127.0.0.1,[::1]";

/**
 * Connections that go through the proxy which the environment names; Node's own fetch ignores it. Where no NO_PROXY
 * says otherwise, this machine is reached directly. Destroy it when done.
 */
export async function openProxyDispatcher(options: Agent.Options = {}): Promise<Dispatcher> {
  const { Agent, EnvHttpProxyAgent } = await import("undici");
  if (!Object.keys(process.env).some((name) => /^https?_proxy$/i.test(name))) return new Agent(options);
  return new EnvHttpProxyAgent({ ...options, noProxy: process.env.no_proxy ?? process.env.NO_PROXY ?? LOOPBACK });
}
