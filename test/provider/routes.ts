// Stacks that the example deployer takes through a few changes. Between them they need each statement of its policy.
import { generateKeyPairSync } from "node:crypto";
import { BOUNDARY_ARN } from "../support/deployer";
import type { Theirs } from "../support/theirs";
import { stackConfigs } from "../upgrade/stacks";
import { CORS_RULES, identityAt } from "./stacks";

const ORIGIN = "https://app.example.com";
export const ADOPTED_BUCKET = "uploads-of-old";
export const AS_DOCUMENTED = { permissionsBoundary: BOUNDARY_ARN, tags: { app: "uploads", team: "media", old: "yes" } };

const RETAGGED = { app: "uploads", team: "", added: "yes" };
const [FIRST_KEY, SECOND_KEY] = [1, 2].map(() =>
  generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({ type: "spki", format: "pem" }),
);

const staffAt = (audience: string) => ({
  staff: { identity: { ...identityAt("staff"), audiences: [audience] }, prefix: "staff/{sub}/", permissions: ["read"] },
});

type Change = (theirs: Theirs) => Record<string, unknown>;

/** Each change is laid over those before it. The provider takes two minutes to delete a queue, so few have one. */
export const ROUTES: Record<string, Record<string, Change>> = {
  direct: {
    "the first deploy": () => ({ origins: [ORIGIN], identity: identityAt("direct"), forceDestroy: true }),
    "turning on a key, a CDN and events": ({ functionArn }) => ({
      kms: {},
      cdn: { publicKeyPem: FIRST_KEY },
      events: { functionArn },
      accelerate: true,
    }),
    "a new CDN key, issuer, target and CORS rules": ({ functionArn }) => ({
      cdn: { publicKeyPem: SECOND_KEY },
      events: { functionArn: `${functionArn}:live` },
      identity: identityAt("moved"),
      acceptChanges: ["issuer: https://direct.auth0.test/ -> https://moved.auth0.test/"],
      origins: undefined,
      corsRules: CORS_RULES,
      accelerate: false,
    }),
  },
  scanned: {
    "the first deploy": (theirs) => ({
      ...stackConfigs(theirs).scanned,
      ...AS_DOCUMENTED,
      identity: identityAt("scanned"),
      additionalRoles: staffAt("old"),
      events: { functionArn: theirs.functionArn },
      forceDestroy: true,
    }),
    "new tags, origins, audiences and limits": () => ({
      tags: RETAGGED,
      origins: [ORIGIN, "https://admin.example.com"],
      additionalRoles: staffAt("new"),
      signer: { maxFileBytes: 1e9 },
      permissions: ["write", "read"],
      sessionSeconds: 10_800,
    }),
  },
  adopted: {
    "the first deploy": () => ({
      origins: [ORIGIN],
      identity: identityAt("adopted"),
      bucketName: ADOPTED_BUCKET,
      adopt: true,
    }),
    "emptying a tag": () => ({ tags: { ...AS_DOCUMENTED.tags, team: "" } }),
    "adding an empty tag": () => ({ tags: { ...AS_DOCUMENTED.tags, team: "", empty: "" } }),
    "turning on a signer": () => ({ signer: {} }),
    "turning it off again": () => ({ signer: undefined }),
  },
  queued: {
    "the first deploy": () => ({ origins: [ORIGIN], identity: identityAt("queued"), events: {} }),
    "new tags": () => ({ tags: RETAGGED }),
  },
};
