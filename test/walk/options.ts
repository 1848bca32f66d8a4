// What the walk can change. Each option has named values, of which the first is where a walk starts.
import { generateKeyPairSync } from "node:crypto";
import { ACCOUNT_ID, REGION } from "../../tools/sandbox/aws";
import { policyOf } from "../support/by-hand";
import type { Theirs } from "../support/theirs";

/** The name of each option's value. */
export type Choices = Record<string, string>;
/** The stack's config. */
export type Settings = Record<string, any>;

export interface Surroundings {
  theirs: Theirs;
  /** The sandbox's own sign-in, the only one whose keys a signer can fetch. */
  identity: { issuer: string; audiences: string[] };
  /** For a bucket that this step names. A bucket that is given up stays, so no name comes twice. */
  bucketStem: string;
}

const newLinkKey = () =>
  generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({ type: "spki", format: "pem" }) as string;
export const LINK_KEYS = [newLinkKey(), newLinkKey()];

const ORIGIN = "https://app.example.com";
const AVATAR = { prefix: "avatars/{sub}/" };
const EXPORT = { prefix: "exports/{sub}/", permissions: ["read"], expireAfterDays: 7 };
const CERTIFICATE = `arn:aws:acm:us-east-1:${ACCOUNT_ID}:certificate/0a1b2c3d-0000-4000-8000-0a1b2c3d4e5f`;

/** An option that is one key of the config. It starts left out. */
function key(name: string, values: Record<string, unknown>) {
  const entries = Object.entries(values).map(([label, value]) => [label, { [name]: value }]);
  return { [name]: { off: {}, ...Object.fromEntries(entries) } };
}

export function optionsIn(surroundings: Surroundings, choices: Choices): Record<string, Record<string, Settings>> {
  const { theirs, identity, bucketStem } = surroundings;
  const moved = { ...identity, issuer: "https://moved.auth0.test/" };
  const staff = { ...(choices.identity === "moved" ? moved : identity), requiredTags: { group: "staff" } };
  const reading = (prefix: string) => ({ staff: { identity: staff, prefix, permissions: ["read", "list"] } });
  const writing = { identity: { ...identity, issuer: "https://staff.auth0.test/" }, prefix: "staff/{sub}/" };
  const everyRequest = { allowedMethods: ["GET", "HEAD", "PUT", "POST", "DELETE"], allowedHeaders: ["*"] };
  return {
    cors: {
      one: { origins: [ORIGIN] },
      two: { origins: [ORIGIN, "https://admin.example.com"], exposeHeaders: ["x-amz-server-side-encryption"] },
      rules: { corsRules: [{ ...everyRequest, allowedOrigins: [ORIGIN], exposeHeaders: ["ETag", "Date"] }] },
    },
    identity: {
      everyone: { identity },
      audiences: { identity: { ...identity, audiences: [...identity.audiences, "mobile"] } },
      subjects: { identity: { ...identity, subjects: ["alice"] } },
      tags: { identity: { ...identity, requiredTags: { org: "acme" } } },
      moved: { identity: moved },
    },
    prefix: {
      users: {},
      files: { prefix: "files/{sub}/" },
      orgs: { prefix: "orgs/{tag:org}/" },
      members: { prefix: "orgs/{tag:org}/{sub}/" },
      shared: { prefix: "users/", sharedPrefix: true },
    },
    ...key("permissions", { all: ["write", "read", "list", "delete"], read: ["read"], write: ["write"] }),
    bucket: {
      auto: {},
      named: { bucketName: bucketStem },
      regional: { bucketName: `${bucketStem}-${ACCOUNT_ID}-${REGION}-an` },
      adopted: { bucketName: bucketStem, adopt: true },
    },
    ...key("abortIncompleteUploadsAfterDays", { week: 7 }),
    ...key("sessionSeconds", { long: 7200 }),
    ...key("forceDestroy", { on: true }),
    ...key("tags", { team: { team: "media" }, cost: { cost: "42" } }),
    ...key("permissionsBoundary", { on: theirs.boundaryArn }),
    ...key("signer", {
      lambda: { enabled: true },
      limited: { maxFileBytes: 1e9, contentTypes: ["text/*"], urlSeconds: 600 },
      hosted: { selfHosted: true, url: "/uploads" },
    }),
    ...key("kms", {
      own: { enabled: true },
      theirs: { keyArn: theirs.keyArn },
      second: { keyArn: theirs.secondKeyArn },
      listed: { enabled: false, previousKeyArns: [theirs.secondKeyArn] },
    }),
    ...key("versioning", { on: { enabled: true }, month: { keepDays: 30 } }),
    ...key("expireAfterDays", { year: 365, month: 30 }),
    ...key("preventOverwrite", { on: true }),
    ...key("accelerate", { on: true }),
    ...key("accessLogs", {
      on: { bucketName: theirs.logBucket },
      prefix: { bucketName: theirs.logBucket, prefix: "l/" },
    }),
    ...key("events", {
      on: { enabled: true },
      queue: { queueArn: theirs.queueArn },
      topic: { topicArn: theirs.topicArn },
      function: { functionArn: theirs.functionArn },
      alias: { functionArn: `${theirs.functionArn}:live` },
    }),
    ...key("cdn", {
      public: { publicPrefix: "avatars/" },
      app: { publicPrefix: "app/" },
      signed: { publicKeyPem: LINK_KEYS[0] },
      both: { publicKeyPem: LINK_KEYS[0], publicPrefix: "avatars/" },
      rotated: { publicKeyPem: LINK_KEYS[1], publicPrefix: "app/" },
      domain: { publicPrefix: "avatars/", domain: "files.example.com", certificateArn: CERTIFICATE },
    }),
    ...key("additionalRoles", {
      users: reading("users/"),
      all: reading(""),
      own: { staff: writing },
      expiring: { staff: { ...writing, expireAfterDays: 60 } },
    }),
    ...key("extraBucketPolicy", {
      audit: policyOf({
        Sid: "Audit",
        Effect: "Allow",
        Principal: { AWS: "arn:aws:iam::111122223333:role/audit" },
        Action: "s3:GetObject",
        Resource: "{bucketArn}/*",
      }),
    }),
    ...key("kinds", {
      avatar: { avatar: AVATAR },
      export: { export: EXPORT },
      both: { avatar: AVATAR, export: EXPORT },
      moved: { avatar: { prefix: "pictures/{sub}/", expireAfterDays: 90 } },
      limited: { avatar: { ...AVATAR, maxFileBytes: 2e6, contentTypes: ["image/*"], cacheControl: "max-age=60" } },
    }),
    ...key("malwareScan", { on: { enabled: true }, lenient: { allowUnscanned: true } }),
  };
}

/** The names of each option's values. */
export function menuOf(surroundings: Surroundings): Record<string, string[]> {
  return Object.fromEntries(
    Object.entries(optionsIn(surroundings, {})).map(([option, values]) => [option, Object.keys(values)]),
  );
}

export function settingsFor(surroundings: Surroundings, choices: Choices): Settings {
  const options = Object.entries(optionsIn(surroundings, choices));
  return Object.assign({}, ...options.map(([option, values]) => values[choices[option]]));
}

/** False for choices that the docs forbid together. The product must take all others. */
export function isValid({ signer, identity, additionalRoles, kinds }: Choices): boolean {
  return signer === "off"
    ? kinds !== "limited"
    : identity !== "moved" && !["own", "expiring"].includes(additionalRoles);
}
