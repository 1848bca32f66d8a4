// The one reader of a signer's settings. The signer starts from it, and the review reads previews with it.
import type { ClientKind } from "../config/client-config";
import { DEFAULT_PERMISSIONS, Permission } from "../config/permissions";
import { DEFAULT_PREFIX } from "../folders/folder";
import { normalizePrefix } from "../folders/prefix";
import { canOverlap } from "../folders/role-separation";
import { MAX_OBJECT_BYTES } from "../objects/parts";
import { InvalidValue, quote, suggest } from "../settings/problems";
import { DEFAULT_MAX_FILE_BYTES, DEFAULT_URL_SECONDS, MAX_URL_SECONDS, type SignerDeployment } from "./deployment";
import { Fields, FLAG, listOf, OBJECT, shape, TEXT_MAP, TEXTS, textLike, WEB_URL, wholeNumber } from "./fields";

const HOST_PART = textLike(/^[a-z\d.-]+$/, 'lower-case letters, digits, "." and "-"');
const PREFIX = textLike(/^/, 'a folder such as "users/{sub}/"');
const FILE_BYTES = wholeNumber(1, MAX_OBJECT_BYTES);
const CACHE_CONTROL = textLike(/^[ -~]+$/, 'a Cache-Control value such as "public, max-age=86400"');
export const TYPE_PATTERN = textLike(/^[\w.+-]+\/([\w.+-]+|\*)$/, "a type");
const TYPES = listOf(TYPE_PATTERN, 'a list of types such as "image/png" or "image/*"');
const PERMISSIONS = listOf(
  shape<Permission>("a permission", (value) => Object.values<unknown>(Permission).includes(value)),
  `a list of any of ${Object.values(Permission).join(", ")}`,
);

/** Reads an object, and refuses any field that `read` left out: a misspelt or newer limit must not become none. */
function group<T extends object>(given: unknown, path: string, read: (fields: Fields) => T): T {
  if (!OBJECT.is(given)) throw new InvalidValue(`${path}: is not an object. Use the stack's signerConfig output.`);
  const value = read(new Fields(given, `${path}.`));
  const unknown = Object.keys(given).find((name) => !Object.hasOwn(value, name));
  if (unknown === undefined) return value;
  throw new InvalidValue(
    `${path}.${unknown}: is not a setting. ${suggest(unknown, Object.keys(value))} ` +
      "If the stack wrote it, upgrade dropbucket on this server.",
  );
}

function readPrefix(typed: string, path: string): string {
  try {
    return normalizePrefix(typed);
  } catch (error) {
    throw error instanceof InvalidValue ? new InvalidValue(`${path}: ${error.message}`) : error;
  }
}

function readTypes(fields: Fields): string[] | undefined {
  return fields.optional("contentTypes", TYPES)?.map((type) => type.toLowerCase());
}

function readIdentity(given: object): SignerDeployment["identity"] {
  return group(given, "config.identity", (fields) => ({
    issuer: fields.required("issuer", WEB_URL),
    audiences: fields.required("audiences", TEXTS),
    subjects: fields.optional("subjects", TEXTS),
    requiredTags: fields.optional("requiredTags", TEXT_MAP),
  }));
}

function readKinds(given: object, defaults: Omit<ClientKind, "prefix">): Record<string, ClientKind> {
  const kinds = Object.entries(given).map(([name, kind]): [string, ClientKind] => [
    name,
    group(kind, `config.kinds.${name}`, (fields) => ({
      prefix: readPrefix(fields.required("prefix", PREFIX), `config.kinds.${name}.prefix`),
      permissions: fields.optional("permissions", PERMISSIONS) ?? defaults.permissions,
      maxFileBytes: fields.optional("maxFileBytes", FILE_BYTES) ?? defaults.maxFileBytes,
      contentTypes: readTypes(fields) ?? defaults.contentTypes,
      cacheControl: fields.optional("cacheControl", CACHE_CONTROL),
    })),
  ]);
  return Object.fromEntries(kinds);
}

function readMalwareScan(given: object): SignerDeployment["malwareScan"] {
  return group(given, "config.malwareScan", (fields) => ({
    allowUnscanned: fields.optional("allowUnscanned", FLAG) ?? false,
  }));
}

/** Each key has one kind, so that no route can reach it under another kind's rules. */
function refuseOverlaps({ prefix, kinds = {} }: SignerDeployment): void {
  const earlier = [{ path: "config.prefix", prefix }];
  for (const [name, kind] of Object.entries(kinds)) {
    const path = `config.kinds.${name}.prefix`;
    const other = earlier.find((it) => canOverlap(it.prefix, kind.prefix));
    if (other) {
      throw new InvalidValue(
        `${path}: ${quote(kind.prefix)} can share keys with ${other.path}, ${quote(other.prefix)}, so one's rules ` +
          'could be dodged through the other. Give each a folder of its own, such as "avatars/{sub}/".',
      );
    }
    earlier.push({ path, prefix: kind.prefix });
  }
}

/** A parsed `signerConfig`, with every default filled in. Throws `InvalidValue`, also for a field that it does not know. */
export function readSignerConfig(given: unknown): SignerDeployment {
  if (OBJECT.is(given) && "version" in given) {
    throw new InvalidValue("config: is the page's clientConfig. Use the stack's signerConfig output.");
  }
  const config = group(given, "config", (fields): SignerDeployment => {
    const rules = {
      permissions: fields.optional("permissions", PERMISSIONS) ?? DEFAULT_PERMISSIONS,
      maxFileBytes: fields.optional("maxFileBytes", FILE_BYTES) ?? DEFAULT_MAX_FILE_BYTES,
      contentTypes: readTypes(fields),
    };
    const kinds = fields.optional("kinds", OBJECT);
    const malwareScan = fields.optional("malwareScan", OBJECT);
    const identity = fields.optional("identity", OBJECT);
    return {
      region: fields.required("region", HOST_PART),
      bucket: fields.required("bucket", HOST_PART),
      hostSuffix: fields.optional("hostSuffix", HOST_PART) ?? "amazonaws.com",
      prefix: readPrefix(fields.optional("prefix", PREFIX) ?? DEFAULT_PREFIX, "config.prefix"),
      ...rules,
      urlSeconds: fields.optional("urlSeconds", wholeNumber(1, MAX_URL_SECONDS)) ?? DEFAULT_URL_SECONDS,
      preventOverwrite: fields.optional("preventOverwrite", FLAG) ?? false,
      accelerate: fields.optional("accelerate", FLAG) ?? false,
      kinds: kinds && readKinds(kinds, rules),
      malwareScan: malwareScan && readMalwareScan(malwareScan),
      identity: identity && readIdentity(identity),
    };
  });
  refuseOverlaps(config);
  return config;
}
