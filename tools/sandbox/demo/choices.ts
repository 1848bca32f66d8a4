// What the demo's page may ask of its server.

export const USERS = {
  a: { name: "User A", subject: "auth0|1001" },
  b: { name: "User B", subject: "auth0|1002" },
} as const;
export type User = keyof typeof USERS;

export const WAYS = ["direct", "signer"] as const;
export type Way = (typeof WAYS)[number];

/** In bytes a second. */
export const SPEEDS = { slow: 10_000_000, medium: 40_000_000, full: Number.POSITIVE_INFINITY } as const;
