import { capitalised } from "./text";

/** In the order that a report shows them. The first three fail `--check`. */
export const KINDS = ["risk", "gained", "unknown", "lost", "note"] as const;
export type Kind = (typeof KINDS)[number];

export interface Details {
  /** Whose access changes. */
  who?: string;
  /** What they can do, or no longer can, in plain words. */
  what?: string;
  /** Buckets and folders, or ARNs. */
  where?: string[];
  /** IAM actions, or HTTP methods for CORS. */
  actions?: string[];
}

/** One change, in one sentence. */
export interface Finding extends Details {
  kind: Kind;
  sentence: string;
  /** The resource that makes the change. */
  urn: string;
}

export function finding(kind: Kind, { urn }: { urn: string }, sentence: string, details: Details = {}): Finding {
  return { kind, sentence: `${capitalised(sentence)}.`, ...details, urn };
}

export type Direction = "gained" | "lost";

/** "WHO can now WHAT", or "WHO can no longer WHAT". */
export function accessFinding(
  direction: Direction,
  source: { urn: string },
  details: Details & { who: string; what: string },
): Finding {
  const can = direction === "gained" ? "can now" : "can no longer";
  return finding(direction, source, `${details.who} ${can} ${details.what}`, details);
}
