// Each of the component's options, as a change to a deployed stack. Their reports are kept in reports/.
import path from "node:path";
import { DRAFT_HEADING } from "../../../core/review/policy-draft";
import { renderText } from "../../../tools/review/render";
import { diffPreview } from "../../../tools/review/report";
import { PUBLIC_KEY } from "../../support/every-option";
import { ACCOUNT } from "../../support/mocks";

const identity = { issuer: "https://acme.eu.auth0.com/", audiences: ["web"] };
const origins = ["https://app.example.com"];
const keyArn = (digit: string) => `arn:aws:kms:eu-west-1:${ACCOUNT}:key/${digit.repeat(8)}-1111-1111-1111-111111111111`;
const signer = { maxFileBytes: 50_000_000, contentTypes: ["image/*"] };
const avatar = { prefix: "avatars/{sub}/" };
const audit = {
  Effect: "Allow",
  Principal: { AWS: "111122223333" },
  Action: "s3:GetObject",
  Resource: "{bucketArn}/*",
};
const certificateArn = `arn:aws:acm:us-east-1:${ACCOUNT}:certificate/11111111-1111-1111-1111-111111111111`;
const [kms, events, malwareScan] = [{ enabled: true }, { enabled: true }, { enabled: true }];

export const BASE = { origins, identity, bucketName: "acme-uploads" };

/** For each name: the arguments that turn it on, and those that it is turned on beside. */
export const OPTION_CHANGES: Record<string, [on: object, beside?: object]> = {
  origins: [{ origins: [...origins, "https://*.vercel.app"] }],
  corsRules: [
    {
      origins: undefined,
      corsRules: [
        {
          allowedOrigins: ["*"],
          allowedMethods: ["GET", "PUT", "POST", "DELETE"],
          allowedHeaders: ["*"],
          exposeHeaders: ["ETag", "Date"],
        },
      ],
    },
  ],
  exposeHeaders: [{ exposeHeaders: ["x-amz-server-side-encryption"] }],
  "identity-audiences": [{ identity: { ...identity, audiences: ["web", "mobile"] } }],
  "identity-issuer": [{ identity: { ...identity, issuer: "https://acme.okta.com" } }],
  "identity-subjects": [{ identity: { ...identity, subjects: ["1001"] } }],
  "identity-requiredTags": [{ identity: { ...identity, requiredTags: { org: "acme" } } }],
  prefix: [{ prefix: "files/{sub}/" }],
  "prefix-by-tag": [{ prefix: "orgs/{tag:org}/" }],
  sharedPrefix: [{ prefix: "shared/", sharedPrefix: true }],
  permissions: [{ permissions: ["write", "read", "list", "delete"] }],
  bucketName: [{ bucketName: "acme-files" }],
  "bucketName-account-regional": [{ bucketName: `acme-${ACCOUNT}-eu-west-1-an` }],
  forceDestroy: [{ forceDestroy: true }],
  abortIncompleteUploadsAfterDays: [{ abortIncompleteUploadsAfterDays: 7 }],
  sessionSeconds: [{ sessionSeconds: 7200 }],
  tags: [{ tags: { team: "media" } }],
  permissionsBoundary: [{ permissionsBoundary: `arn:aws:iam::${ACCOUNT}:policy/boundary` }],
  kms: [{ kms }],
  "kms-keyArn": [{ kms: { keyArn: keyArn("1") } }],
  "kms-another-key": [
    { kms: { keyArn: keyArn("2"), previousKeyArns: [keyArn("1")] } },
    { kms: { keyArn: keyArn("1") } },
  ],
  "kms-disabled": [{ kms: { enabled: false, previousKeyArns: [keyArn("1")] } }, { kms: { keyArn: keyArn("1") } }],
  "kms-beside-cdn": [{ kms }, { cdn: { publicPrefix: "avatars/" } }],
  "kms-beside-self-hosted-signer": [{ kms: { keyArn: keyArn("1") } }, { signer: { selfHosted: true } }],
  versioning: [{ versioning: { keepDays: 30 } }],
  expireAfterDays: [{ expireAfterDays: 90 }],
  preventOverwrite: [{ preventOverwrite: true }],
  accelerate: [{ accelerate: true }],
  accessLogs: [{ accessLogs: { bucketName: "acme-logs" } }],
  events: [{ events }],
  "events-functionArn": [{ events: { functionArn: `arn:aws:lambda:eu-west-1:${ACCOUNT}:function:resize:live` } }],
  "cdn-avatars": [{ cdn: { publicPrefix: "avatars/" } }],
  "cdn-users": [{ cdn: { publicPrefix: "users/" } }, { prefix: "users/{sub}/" }],
  "cdn-kind": [{ cdn: { publicPrefix: "avatars/" } }, { kinds: { avatar } }],
  "cdn-publicKeyPem": [
    { cdn: { publicKeyPem: PUBLIC_KEY, publicPrefix: "avatars/" } },
    { cdn: { publicPrefix: "avatars/" } },
  ],
  "cdn-beside-kms": [{ cdn: { publicKeyPem: PUBLIC_KEY } }, { kms }],
  "cdn-domain": [
    { cdn: { publicPrefix: "avatars/", domain: "files.example.com", certificateArn } },
    { cdn: { publicPrefix: "avatars/" } },
  ],
  additionalRoles: [
    {
      additionalRoles: {
        staff: {
          identity: { ...identity, requiredTags: { team: "staff" } },
          prefix: "users/",
          permissions: ["read", "list"],
        },
      },
    },
  ],
  extraBucketPolicy: [{ extraBucketPolicy: JSON.stringify({ Statement: [audit] }) }],
  signer: [{ signer }],
  "signer-limits": [{ signer: { maxFileBytes: 2 ** 30, urlSeconds: 3600 } }, { signer }],
  "signer-selfHosted": [{ signer: { ...signer, selfHosted: true } }],
  kinds: [{ kinds: { avatar, export: { prefix: "exports/{sub}/", expireAfterDays: 7, permissions: ["read"] } } }],
  "kinds-beside-signer": [
    { kinds: { avatar: { ...avatar, maxFileBytes: 2e6, contentTypes: ["image/png"] } } },
    { signer },
  ],
  malwareScan: [{ malwareScan }],
  "malwareScan-allowUnscanned": [{ malwareScan: { allowUnscanned: true } }, { malwareScan }],
  "malwareScan-beside-events-and-kms": [{ malwareScan: { allowUnscanned: true } }, { events, kms }],
};

export function sidesOf(option: string) {
  const [on, beside] = OPTION_CHANGES[option];
  return { off: { ...BASE, ...beside }, on: { ...BASE, ...beside, ...on } };
}

export const reportFile = (option: string) => path.join(__dirname, "reports", `${option}.txt`);

/** The text report, without what differs from run to run: the steps' order, generated names and a key's ID. */
export function stableReport({ steps, diagnostics = [], ...rest }: any): string {
  // Some warnings come from hooks, which only the real engine calls. They have tests of their own.
  const drafts = diagnostics.filter(({ message }) => message.startsWith(DRAFT_HEADING));
  const byName = (step: any) => step.urn.split(/[:$]/).slice(-3).reverse().join(" ");
  const sorted = steps.toSorted((a, b) => (byName(a) < byName(b) ? -1 : 1));
  return renderText(diffPreview({ ...rest, steps: sorted, diagnostics: drafts }))
    .replace(/-[\da-f]{7}\b|(?<=-scans)-[\da-f]{8}\b/g, "")
    .replace(/:key\/(?!\d{8}-1111-)[\w-]+/g, ":key/ID");
}

export const onAndOff = (on: string, off: string) => `===== On\n${on}\n\n===== Off again\n${off}\n`;
