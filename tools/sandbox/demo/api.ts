import type { ClientConfig } from "../../../core/config/client-config";
import { SPEEDS, USERS, WAYS } from "./choices";

type Deploy = () => Promise<ClientConfig>;

/** What the demo needs of a sandbox. */
export interface DemoBackend {
  /** Each is called when the page first picks that way, so its stack can be deployed then. */
  ways: { direct: Deploy; signer?: Deploy };
  /** Returns an ID token. */
  signIn(subject: string): Promise<string>;
  throttle: { bytesPerSecond: number };
}

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Deploys each way once. One that failed is tried again. */
export function keepingConfigs(backend: DemoBackend): DemoBackend {
  function kept(deploy: Deploy): Deploy {
    let config: Promise<ClientConfig> | undefined;
    return () =>
      (config ??= deploy().catch((error: unknown) => {
        config = undefined;
        throw error;
      }));
  }
  const { direct, signer } = backend.ways;
  return {
    ways: { direct: kept(direct), signer: signer && kept(signer) },
    signIn: (subject) => backend.signIn(subject),
    throttle: backend.throttle,
  };
}

export async function answerApi(url: URL, backend: Promise<DemoBackend>): Promise<object> {
  switch (url.pathname) {
    case "/api/token": {
      const { subject } = USERS[choice(url, "user", keysOf(USERS))];
      return { token: await (await backend).signIn(subject) };
    }
    case "/api/config": {
      const way = choice(url, "way", WAYS);
      const deploy = (await backend).ways[way];
      if (!deploy) throw new Refusal(404, `This sandbox has no ${way} stack. Choose the other way.`);
      return deploy();
    }
    case "/api/speed": {
      const speed = SPEEDS[choice(url, "speed", keysOf(SPEEDS))];
      (await backend).throttle.bytesPerSecond = speed;
      return {};
    }
    default:
      throw new Refusal(404, "There is no such call. Use /api/token, /api/config or /api/speed.");
  }
}

function keysOf<Key extends string>(table: Record<Key, unknown>): Key[] {
  return Object.keys(table) as Key[];
}

function choice<Value extends string>(url: URL, name: string, allowed: readonly Value[]): Value {
  const given = url.searchParams.get(name);
  const value = allowed.find((candidate) => candidate === given);
  if (!value) throw new Refusal(400, `${name} is ${JSON.stringify(given)}. Use one of: ${allowed.join(", ")}.`);
  return value;
}
