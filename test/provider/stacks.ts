// The stacks that are deployed through the real provider. Between them they set every option.
import type { Sandbox } from "../../tools/sandbox/start";
import { PUBLIC_KEY } from "../support/every-option";
import type { Theirs } from "../support/theirs";
import { stackConfigs } from "../upgrade/stacks";

export const identityAt = (tenant: string) => ({ issuer: `https://${tenant}.auth0.test/`, audiences: ["client"] });

/** Several rules, so that their order shows, and one with no `maxAgeSeconds`. */
export const CORS_RULES = ["app", "admin", "shop", "docs"].map((site, index) => ({
  id: site,
  allowedOrigins: [`https://${site}.example.com`, `https://${site}.example.org`, `https://${site}.example.net`],
  allowedMethods: ["GET", "HEAD", "PUT", "POST", "DELETE"],
  allowedHeaders: ["*"],
  exposeHeaders: ["ETag", "Date"],
  maxAgeSeconds: index === 0 ? undefined : 600 * index,
}));

/** The tenant whose OIDC provider must exist before the stack that names it. */
export const EXISTING_TENANT = "existing";

/** Those that each release records, with the options that they leave out. */
export function configsFor(theirs: Partial<Theirs>, signIn: Partial<Sandbox["signIn"]>): Record<string, any> {
  const recorded: Record<string, any> = stackConfigs(theirs);
  const { "every-option": every, signer, scanned, adopted, "their-own": own } = recorded;
  const { issuer } = identityAt(EXISTING_TENANT);
  // The recorded stacks make a new key each time, and both sandboxes must get the same.
  const cdn = { ...every.cdn, publicKeyPem: PUBLIC_KEY };
  return {
    ...recorded,
    signer: { ...signer, cdn },
    "every-option": {
      ...every,
      identity: {
        ...every.identity,
        issuer,
        providerArn: `arn:aws:iam::123456789012:oidc-provider/${issuer.replace("https://", "")}`,
        verify: true,
        discoveryUrl: signIn.discoveryUrlOf?.(issuer),
      },
      tags: { ...every.tags, empty: "" },
      versioning: { ...every.versioning, enabled: true },
      accessLogs: { ...every.accessLogs, enabled: true, prefix: "logs/" },
      cdn: { ...cdn, enabled: true },
      events: { topicArn: theirs.topicArn },
      additionalRoles: {
        ...every.additionalRoles,
        team: { identity: identityAt("team"), prefix: "team/", sharedPrefix: true, expireAfterDays: 90 },
      },
    },
    scanned: {
      ...scanned,
      identity: signIn.identity,
      kinds: { ...scanned.kinds, manual: { prefix: "manuals/", sharedPrefix: true, permissions: ["read"] } },
      forceDestroy: true,
    },
    adopted: { ...adopted, events: { queueArn: theirs.queueArn } },
    "their-own": { ...own, corsRules: CORS_RULES },
  };
}
