import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { optionalText, type Properties, type ResourceType } from "./resource-type";

/** How the engine spells a value that a preview does not know yet. */
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";
/** The key that marks an asset or an archive. */
const SIGNATURE = "4dabf18193072939515e22adb298388d";
const SUFFIX_LENGTH = 7;

export interface Failure {
  property: string;
  reason: string;
}

export interface Change {
  property: string;
  kind: "add" | "delete" | "update";
  replaces: boolean;
}

/** The names that the provider filled in. The real one keeps the same list. */
function defaulted(inputs: Properties): string[] {
  return (inputs.__defaults as string[] | undefined) ?? [];
}

export function isAutoNamed(type: ResourceType, inputs: Properties): boolean {
  return type.autoName !== undefined && defaulted(inputs).includes(type.autoName.property);
}

export function withoutBookkeeping({ __defaults, ...inputs }: Properties): Properties {
  return inputs;
}

function generatedName(
  { maxLength, lowerCase }: NonNullable<ResourceType["autoName"]>,
  name: string,
  seed: Uint8Array,
): string {
  if (name.length + 1 + SUFFIX_LENGTH > maxLength) {
    throw new Error(
      `could not make instance of '${name}': name plus ${SUFFIX_LENGTH + 1} characters is longer than maximum length ${maxLength}`,
    );
  }
  const suffix = createHash("sha256").update(seed).digest("hex").slice(0, SUFFIX_LENGTH);
  return `${lowerCase ? name.toLowerCase() : name}-${suffix}`;
}

/** Adds defaults and the generated name, which is therefore known in a preview, and kept by an update. */
export function completeInputs(
  type: ResourceType,
  name: string,
  given: Properties,
  old: Properties,
  seed: Uint8Array,
): Properties {
  const added = Object.fromEntries(
    Object.entries(type.defaults ?? {}).filter(([property]) => given[property] === undefined),
  );
  const { autoName } = type;
  if (autoName && given[autoName.property] === undefined) {
    added[autoName.property] = isAutoNamed(type, old) ? old[autoName.property] : generatedName(autoName, name, seed);
  }
  return { ...given, ...added, __defaults: Object.keys(added).sort() };
}

function isUnknownAt(value: unknown, [key, ...rest]: PropertyKey[]): boolean {
  return (
    value === UNKNOWN ||
    (key !== undefined && isUnknownAt((value as Record<PropertyKey, unknown> | undefined)?.[key], rest))
  );
}

export function inputFailures(type: ResourceType, inputs: Properties): Failure[] {
  const schema = z.strictObject(type.isGlobal ? type.inputs : { ...type.inputs, region: optionalText });
  const issues = schema.safeParse(withoutBookkeeping(inputs)).error?.issues ?? [];
  return issues.flatMap((issue) => {
    if (issue.code !== "unrecognized_keys") {
      return isUnknownAt(inputs, issue.path) ? [] : [{ property: z.core.toDotPath(issue.path), reason: issue.message }];
    }
    const reason = "the sandbox's AWS provider does not support this property";
    return issue.keys.map((key) => ({ property: z.core.toDotPath([...issue.path, key]), reason }));
  });
}

function parsedIfJson(value: string): unknown {
  try {
    return value.trimStart().startsWith("{") ? JSON.parse(value) : value;
  } catch {
    return value;
  }
}

/** A value by its meaning: a document however it is spaced, an archive by its hash, and an empty property as absent. */
function meaningOf(value: unknown): unknown {
  // Inside a document, `false` and `{}` mean something.
  if (typeof value === "string") return parsedIfJson(value) || undefined;
  if (typeof value !== "object" || value === null) return value || undefined;
  if (Array.isArray(value)) return value.length > 0 ? value.map(meaningOf) : undefined;
  if (SIGNATURE in value) return (value as Properties).hash;
  const entries = Object.entries(value)
    .map(([key, item]) => [key, meaningOf(item)])
    .filter(([, item]) => item !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function isSame(type: ResourceType, property: string, one: unknown, other: unknown): boolean {
  // A tag with an empty value is still a tag.
  if (property === "tags") return isDeepStrictEqual(one ?? {}, other ?? {});
  const compareAs = type.compareAs?.[property];
  const comparable = (value: unknown): unknown =>
    compareAs && value && !JSON.stringify(value).includes(UNKNOWN) ? compareAs(value as never) : value;
  return isDeepStrictEqual(meaningOf(comparable(one)), meaningOf(comparable(other)));
}

function valueAt(properties: Properties, path: string): unknown {
  return path.split(".").reduce<unknown>((value, key) => (value as Properties | undefined)?.[key], properties);
}

export function changesBetween(type: ResourceType, old: Properties, inputs: Properties): Change[] {
  const fixed = ["region", ...type.replaceOn]
    .filter((path) => !isDeepStrictEqual(valueAt(old, path), valueAt(inputs, path)))
    .map((path) => path.split(".")[0]);
  return Object.keys(withoutBookkeeping({ ...old, ...inputs }))
    .filter((property) => !isSame(type, property, old[property], inputs[property]))
    .map((property) => ({
      property,
      kind: old[property] === undefined ? "add" : inputs[property] === undefined ? "delete" : "update",
      replaces: fixed.includes(property),
    }));
}

/** The inputs that describe the live resource, so that drift shows as a change. An import has no `old` ones. */
export function inputsMatching(type: ResourceType, live: Properties, old: Properties | undefined): Properties {
  const inputs: Properties = { ...type.defaults, ...old };
  for (const property of old ? Object.keys(old) : Object.keys(type.inputs)) {
    if (property in live && !isSame(type, property, inputs[property], live[property]))
      inputs[property] = live[property];
  }
  return inputs;
}
