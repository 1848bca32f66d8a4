import type { IncomingMessage, ServerResponse } from "node:http";
import { THREAT_MARKER } from "../scanner/scan";
import { type OpenWay, type Setup, SPEEDS, USERS, type User } from "./choices";

export interface Way {
  id: string;
  label: string;
  /** Called when the page picks this way, so its stack can be deployed then. */
  open(): Promise<OpenWay>;
  /** Returns an ID token. */
  signIn(user: User): Promise<string>;
  /** Stands in for the app's own server, at `signerPath(id)`. */
  signer?(request: IncomingMessage, response: ServerResponse): unknown;
}

/** What the demo needs of a sandbox. `ways` and `revision` may change at any time. */
export interface DemoBackend extends Pick<Setup, "revision" | "keepsFiles"> {
  ways: Way[];
  throttle: { bytesPerSecond: number; origin?: string };
}

export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Long enough to see "Being scanned". */
export const SCAN_MS = 2000;

export const signerPath = (way: string): string => `/signer/${encodeURIComponent(way)}`;

export async function answerApi(url: URL, backend: DemoBackend): Promise<object> {
  const { ways, revision, keepsFiles } = backend;
  const way = (): Way => choice(url, "way", Object.fromEntries(ways.map((it) => [it.id, it])));
  switch (url.pathname) {
    case "/api/setup":
      return {
        ways: ways.map(({ id, label }) => ({ id, label })),
        revision,
        keepsFiles,
        threatMarker: THREAT_MARKER,
      } satisfies Setup;
    case "/api/token":
      choice(url, "user", USERS);
      return { token: await way().signIn(url.searchParams.get("user") as User) };
    case "/api/way":
      return way().open();
    case "/api/speed":
      backend.throttle.bytesPerSecond = choice(url, "speed", SPEEDS);
      return {};
    default:
      throw new Refusal(404, "There is no such call. Use /api/setup, /api/token, /api/way or /api/speed.");
  }
}

function choice<Value>(url: URL, name: string, allowed: Record<string, Value>): Value {
  const given = url.searchParams.get(name);
  if (given !== null && Object.hasOwn(allowed, given)) return allowed[given] as Value;
  throw new Refusal(400, `${name} is ${JSON.stringify(given)}. Use one of: ${Object.keys(allowed).join(", ")}.`);
}
