import { DEFAULT_PERMISSIONS, Permission } from "../core/config/permissions";
import { isOpenOrigin, normalizeOrigin } from "../core/cors/origins";
import { DEFAULT_PREFIX } from "../core/folders/folder";
import { MAX_OBJECT_BYTES } from "../core/objects/parts";
import { InvalidValue, quote, suggest } from "../core/settings/problems";
import {
  DEFAULT_MAX_FILE_BYTES,
  DEFAULT_URL_SECONDS,
  SIGNER_SETTINGS_VARIABLE,
  type SignerDeployment,
  TICKET_SECRET_VARIABLE,
} from "../core/signer/deployment";
import { Fields, FLAG, kind, listOf, OBJECT, TEXT, TEXT_MAP, textLike, WEB_URL, wholeNumber } from "./fields";
import type { SignerOptions } from "./options";

const DISCOVERY_URL_VARIABLE = "DROPBUCKET_DISCOVERY_URL";
const MIN_SECRET_LENGTH = 32;
const MAX_URL_SECONDS = 7 * 24 * 3600;

const HOST_PART = textLike(/^[a-z\d.-]+$/, 'lower-case letters, digits, "." and "-"');
const PREFIX = textLike(/^(([^/{}]+|\{sub\}|\{tag:[^/{}]+\})(\/|$))*$/, 'a folder such as "users/{sub}/"');
const TEXTS = listOf(TEXT, "a list of one or more texts");
const TYPES = listOf(
  textLike(/^[\w.+-]+\/([\w.+-]+|\*)$/, "a type"),
  'a list of types such as "image/png" or "image/*"',
);
const PERMISSIONS = listOf(
  kind<Permission>("a permission", (value) => Object.values<unknown>(Permission).includes(value)),
  `a list of any of ${Object.values(Permission).join(", ")}`,
);

const OPTIONS = Object.keys({
  config: true,
  ticketSecret: true,
  authorize: true,
  chooseKey: true,
  onUploaded: true,
  origins: true,
  credentials: true,
  endpoint: true,
  discoveryUrl: true,
  log: true,
} satisfies Record<keyof SignerOptions, true>);

/** A signer's options, checked, with every default filled in. */
export interface Settings extends SignerDeployment {
  ticketSecrets: string[];
  origins: string[];
  endpoint?: string;
  discoveryUrl?: string;
}

function refuse(message: string): Error {
  return new Error(`createSigner: ${message}`);
}

/** A misspelt limit or hook must not quietly become none. */
function refuseUnknown(given: object, known: string[], path = ""): void {
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = path && " If the stack wrote it, upgrade dropbucket on this server.";
  throw refuse(`${path}${unknown}: is not a setting. ${suggest(unknown, known)}${hint}`);
}

function parseConfig(config: unknown): unknown {
  const source = "the output of `pulumi stack output signerConfig`";
  if (!config) throw refuse(`config: is missing. Pass ${source}, or put it in ${SIGNER_SETTINGS_VARIABLE}.`);
  if (typeof config !== "string") return config;
  try {
    // `trim` also drops a byte-order mark.
    const parsed = JSON.parse(config.trim());
    // The output is JSON text already, so `--json` wraps it once more.
    return typeof parsed === "string" ? JSON.parse(parsed) : parsed;
  } catch {
    throw refuse(`config: is not valid JSON. Use ${source}.`);
  }
}

function readIdentity(given: object): SignerDeployment["identity"] {
  const fields = new Fields(given, (message) => refuse(`config.identity.${message}`));
  const identity = {
    issuer: fields.required("issuer", WEB_URL),
    audiences: fields.required("audiences", TEXTS),
    subjects: fields.optional("subjects", TEXTS),
    requiredTags: fields.optional("requiredTags", TEXT_MAP),
  };
  refuseUnknown(given, Object.keys(identity), "config.identity.");
  return identity;
}

function readConfig(given: unknown): SignerDeployment {
  if (!OBJECT.is(given)) throw refuse("config: is not an object. Use the stack's signerConfig output.");
  if ("version" in given) throw refuse("config: is the page's clientConfig. Use the stack's signerConfig output.");
  const fields = new Fields(given, (message) => refuse(`config.${message}`));
  const identity = fields.optional("identity", OBJECT);
  const config: SignerDeployment = {
    region: fields.required("region", HOST_PART),
    bucket: fields.required("bucket", HOST_PART),
    hostSuffix: fields.optional("hostSuffix", HOST_PART) ?? "amazonaws.com",
    prefix: fields.optional("prefix", PREFIX) ?? DEFAULT_PREFIX,
    permissions: fields.optional("permissions", PERMISSIONS) ?? DEFAULT_PERMISSIONS,
    maxFileBytes: fields.optional("maxFileBytes", wholeNumber(1, MAX_OBJECT_BYTES)) ?? DEFAULT_MAX_FILE_BYTES,
    contentTypes: fields.optional("contentTypes", TYPES)?.map((type) => type.toLowerCase()),
    urlSeconds: fields.optional("urlSeconds", wholeNumber(1, MAX_URL_SECONDS)) ?? DEFAULT_URL_SECONDS,
    preventOverwrite: fields.optional("preventOverwrite", FLAG) ?? false,
    accelerate: fields.optional("accelerate", FLAG) ?? false,
    identity: identity && readIdentity(identity),
  };
  refuseUnknown(given, Object.keys(config), "config.");
  return config;
}

function readSecrets(given: unknown): string[] {
  const secrets = [given].flat();
  const usable = secrets.filter((it): it is string => typeof it === "string" && it.length >= MIN_SECRET_LENGTH);
  if (usable.length > 0 && usable.length === secrets.length) return usable;
  throw refuse(
    `ticketSecret: ${given ? `is not text of ${MIN_SECRET_LENGTH} characters or more` : "is missing"}. Make one with ` +
      `\`openssl rand -hex 32\`, and pass it, or put it in ${TICKET_SECRET_VARIABLE}, on every server.`,
  );
}

function readOrigin(typed: string, withCookies: boolean): string {
  try {
    const origin = normalizeOrigin(typed);
    if (!withCookies || !isOpenOrigin(origin)) return origin;
  } catch (error) {
    throw error instanceof InvalidValue ? refuse(`origins: ${error.message}`) : error;
  }
  throw refuse(`origins: ${quote(typed)} would let any site act with your users' cookies. List your own sites.`);
}

export function readSettings(options: SignerOptions<never>, env = process.env): Settings {
  refuseUnknown(options, OPTIONS);
  const config = readConfig(parseConfig(options.config ?? env[SIGNER_SETTINGS_VARIABLE]));
  if (!config.identity && !options.authorize) {
    throw refuse("nothing tells who is asking. Pass authorize(request), or set identity on the stack for tokens.");
  }
  const fields = new Fields(
    {
      origins: options.origins?.length === 0 ? undefined : options.origins,
      endpoint: options.endpoint ?? (env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined),
      discoveryUrl: options.discoveryUrl ?? (env[DISCOVERY_URL_VARIABLE] || undefined),
    },
    refuse,
  );
  return {
    ...config,
    ticketSecrets: readSecrets(options.ticketSecret ?? env[TICKET_SECRET_VARIABLE]),
    origins: (fields.optional("origins", TEXTS) ?? []).map((origin) => readOrigin(origin, Boolean(options.authorize))),
    endpoint: fields.optional("endpoint", WEB_URL),
    discoveryUrl: fields.optional("discoveryUrl", WEB_URL),
  };
}
