// Property values as a preview holds them: untyped, and perhaps unknown or secret.

export type Props = Record<string, unknown>;

/** What the engine writes for a value that only the deploy can tell. */
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";
export const SECRET = "[secret]";

/** A policy pack gets a stand-in of its own for an unknown boolean, number, list, asset, archive and object. */
const UNKNOWNS = new Set([
  UNKNOWN,
  "1c4a061d-8072-4f0a-a4cb-0ff528b18fe7",
  "3eeb2bf0-c639-47a8-9e75-3b44932eb421",
  "6a19a0b0-7e62-4c92-b797-7f8e31da9cc2",
  "030794c1-ac77-496b-92df-f27374a8bd58",
  "e48ece36-62e2-4504-bad9-02848725956a",
  "dd056dcd-154b-4c76-9bd3-c8f88648b5ff",
]);

/** How stack state, and so a hand-assembled preview, marks a secret. */
const SIGNATURE_KEY = "4dabf18193072939515e22adb298388d";
const SECRET_SIGNATURE = "1b47061264138c4ac30d75fd1eb44270";

export function isRecord(value: unknown): value is Props {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Why a value, or any part of it, cannot be read. */
export function hiddenIn(value: unknown): "unknown" | "secret" | undefined {
  if (typeof value === "string") {
    if (value === SECRET) return "secret";
    return UNKNOWNS.has(value) || value.includes(UNKNOWN) ? "unknown" : undefined;
  }
  if (typeof value !== "object" || value === null) return undefined;
  if ((value as Props)[SIGNATURE_KEY] === SECRET_SIGNATURE) return "secret";
  let reason: "secret" | undefined;
  for (const item of Object.values(value)) {
    const hidden = hiddenIn(item);
    if (hidden === "unknown") return hidden;
    reason ??= hidden;
  }
  return reason;
}

export function knownText(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" && !hiddenIn(value) ? value : undefined;
}

/** A single value stands for a list of one, in IAM and between versions of the provider. */
export function asList(value: unknown): unknown[] {
  if (value === undefined || value === null) return [];
  return Array.isArray(value) ? value : [value];
}

export function texts(value: unknown): string[] {
  return asList(value).map((item) => (typeof item === "object" ? JSON.stringify(item) : String(item)));
}

export function records(value: unknown): Props[] {
  return asList(value).filter(isRecord);
}

/** A nested block, which some resource types wrap in a list. */
export function block(value: unknown): Props {
  return records(value)[0] ?? {};
}

export function isTrue(value: unknown): boolean {
  return String(value).toLowerCase() === "true";
}

/** Equal for equal values, whatever their keys' order. Empty for those that providers treat as not set. */
export function canonical(value: unknown): string {
  if (value === undefined || value === null || value === "") return "";
  if (typeof value !== "object") return JSON.stringify(value);
  const parts = Array.isArray(value)
    ? value.map(canonical)
    : Object.entries(value)
        .map(([key, item]) => [key, key === "__defaults" ? "" : canonical(item)])
        .filter(([, item]) => item !== "")
        .map(([key, item]) => `${JSON.stringify(key)}:${item}`)
        .sort();
  return parts.length > 0 ? `[${parts.join()}]` : "";
}

export function unique<T>(items: Iterable<T>): T[] {
  return [...new Set(items)];
}

export function groupBy<T>(items: Iterable<T>, keyOf: (item: T) => string): Map<string, [T, ...T[]]> {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}
