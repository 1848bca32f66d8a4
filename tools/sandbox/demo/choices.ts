// What the demo's page and its server agree on.
import type { ClientConfig } from "../../../core/config/client-config";
import type { Caller } from "../../../core/folders/folder";

export const USERS = {
  a: { name: "User A", subject: "auth0|1001" },
  b: { name: "User B", subject: "auth0|1002" },
} as const;
export type User = keyof typeof USERS;

/** In bytes a second. */
export const SPEEDS = { slow: 10_000_000, medium: 40_000_000, full: Number.POSITIVE_INFINITY } as const;

/** What the page can choose from. */
export interface Setup {
  ways: { id: string; label: string }[];
  /** Differs once a deploy has changed a way. */
  revision: string;
  keepsFiles: boolean;
  /** The text that makes the sandbox's scanner flag a file. */
  threatMarker: string;
}

/** One way to upload, deployed. */
export interface OpenWay {
  config: ClientConfig;
  users: Record<User, Caller>;
  /** The code with which an app uploads this way. */
  snippet?: string;
}
