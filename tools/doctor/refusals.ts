// From what STS, S3 or the signer answered to the cause, and the setting to change.
import { UploadError } from "../../client/errors";
import type { ClientConfig } from "../../core/config/client-config";
import { grantFor, type Permission } from "../../core/config/permissions";
import { ownFolderPattern, usesSubject } from "../../core/folders/prefix";
import { audienceOf, type Claims, callerOf } from "../../core/identity/claims";
import { issuerName } from "../../core/identity/issuer";
import { quote } from "../../core/settings/problems";
import { fail, type Verdict } from "./checklist";
import { Refusal, Unreachable } from "./http";
import { partyAt } from "./page";
import { hasOwnAzp, wrongAudience } from "./token";

/** What a request needed. */
export interface Need {
  action: string;
  permission: Permission;
}

const STALE_CONFIG = "Save the stack's outputs again, since the config may be out of date.";

/** Who said no, as AWS words it in an AccessDenied, and where to look. */
const DENIERS: [RegExp, string][] = [
  [
    /kms:/i,
    "Allow kms:GenerateDataKey and kms:Decrypt on the bucket's key, in the role's policy and the key's. Setting kms.keyArn does the first.",
  ],
  [/permissions boundary/, "Allow it in the role's permissionsBoundary."],
  [/(service|resource) control policy/, "Have your AWS organisation's administrator allow it in that policy."],
  [/VPC endpoint policy/, "Allow it in the policy of this network's VPC endpoint."],
  [
    /explicit deny in a resource-based/,
    "Find the Deny in the bucket's policy: see extraBucketPolicy, and that permissions and preventOverwrite are as deployed.",
  ],
];

function trustPolicyRefusal(refusal: Refusal, claims: Claims): Verdict {
  const { subject, tags = {} } = callerOf(claims);
  const key = issuerName(String(claims.iss));
  const tagNames = Object.keys(tags);
  const facts = [
    `${key}:aud is ${quote(audienceOf(claims))}${hasOwnAzp(claims) ? " (the token's azp)" : ""}`,
    `${key}:sub is ${quote(subject)}`,
    tagNames.length > 0 ? `the session tags are ${tagNames.map(quote).join(", ")}` : "there are no session tags",
  ];
  const tagging = tagNames.length > 0 ? " A token with tags also needs sts:TagSession." : "";
  return fail(
    `The role's trust policy does not admit this token, or there is no such role. ${refusal.message} For its conditions, ${facts.join("; ")}.`,
    `Compare those with identity.audiences, identity.subjects and identity.requiredTags, and check roleArn.${tagging}`,
  );
}

/** STS has one message for an unknown issuer and an unknown audience. */
function unknownIssuerOrAudience(refusal: Refusal, claims: Claims): Verdict {
  const issuer = quote(claims.iss);
  const audience = quote(audienceOf(claims));
  return fail(
    `Either the role's account has no OIDC provider whose URL is exactly the token's iss, ${issuer}, or that provider ` +
      `does not list the token's audience, ${audience}${hasOwnAzp(claims) ? " (its azp)" : ""}. ${refusal.message}`,
    `See that identity.issuer is ${issuer} and that identity.audiences has ${audience}, and deploy. ` +
      "With identity.providerArn, that provider must have both.",
  );
}

function stsRefusal(refusal: Refusal, claims: Claims): Verdict {
  const { code, message } = refusal.answer;
  if (/No OpenIDConnect provider/i.test(message)) {
    const slash = String(claims.iss).endsWith("/") ? "with its trailing slash" : "with no trailing slash";
    return fail(
      `The role's account has no OIDC provider whose URL is exactly ${quote(claims.iss)}, ${slash}. ${refusal.message}`,
      `Set identity.issuer to ${quote(claims.iss)}, and deploy. With identity.providerArn, that provider must have this URL.`,
    );
  }
  if (/could not be validated/i.test(message)) return unknownIssuerOrAudience(refusal, claims);
  if (/audience/i.test(message)) return wrongAudience(claims, `the OIDC provider does not list (${message})`);
  if (code === "AccessDenied") return trustPolicyRefusal(refusal, claims);
  const fixes: [RegExp, string][] = [
    [/Expired/i, "Sign in again for a fresh token."],
    [/signature/i, "Copy the whole ID token, unedited."],
    [
      /verification key|IDPCommunication|thumbprint/i,
      "The issuer's discovery document and keys must hold this token's key, and reach AWS over the public internet within 5 s.",
    ],
    [/DurationSeconds/i, "Lower sessionSeconds in the config, or deploy with it, which raises the role's maximum."],
    [/RegionDisabled/, "Activate STS for this region in the account's IAM settings."],
    [/PackedPolicy|tag/i, "Have the identity provider send fewer session tags, with one short, plain value each."],
  ];
  const fix = fixes.find(([pattern]) => pattern.test(`${code} ${message}`))?.[1];
  return fail(refusal.message, fix ?? `Check roleArn, region and endpoints.sts. ${STALE_CONFIG}`);
}

function signerRefusal({ answer, message }: Refusal, need?: Need): Verdict {
  if (!answer.code) {
    const fix =
      answer.status === 403
        ? "Let anyone invoke the signer's URL, since it checks tokens itself: a function URL needs auth type NONE and both invoke permissions."
        : "Check signer.url, which must be served with no redirect, and the signer's log.";
    return fail(`${message} That is not the signer's own answer.`, fix);
  }
  const fixes: Record<string, string> = {
    StorageRefused: `Allow the signer's role ${need?.action ?? "the request"}, as signerPolicy does. The signer's log has S3's own words.`,
    NotSignedIn: "Give a fresh token with --token-file, or the app's session with --cookie-file.",
    InvalidToken: "Make identity.issuer and identity.audiences match your app's ID token, and deploy.",
    NotAdmitted: "Change identity.subjects, identity.requiredTags or prefix, or sign in as another user.",
    CrossSite: "Add the page's origin to the signer's origins.",
  };
  return fail(message, fixes[answer.code] ?? "Do as the signer's message says. Its log may have more.");
}

function policyFix({ issuer, prefix, signer }: ClientConfig, { action, permission }: Need): string {
  if (signer) return `Allow the signer's role ${action}, as signerPolicy does.`;
  const folder = ownFolderPattern(prefix, issuer ?? "ISSUER");
  const place = grantFor([permission]).bucketActions.includes(action)
    ? "the bucket, where s3:prefix is like"
    : "the keys";
  const variable =
    action === "s3:PutObject" && usesSubject(prefix)
      ? " If the policy says just that, the variable does not resolve for this issuer: use a session tag, {tag:NAME}, in prefix."
      : "";
  return `Allow the role ${action} on ${place} "${folder}*". Deploying with "${permission}" in permissions does.${variable}`;
}

function s3Refusal(refusal: Refusal, config: ClientConfig, need?: Need): Verdict {
  const { code, message } = refusal.answer;
  if (code === "AccessDenied" && need) {
    const fix = DENIERS.find(([pattern]) => pattern.test(message))?.[1] ?? policyFix(config, need);
    return fail(`${need.action} is refused in the user's own folder. ${refusal.message}`, fix);
  }
  const fixes: [RegExp, string][] = [
    [/^KMS\./, "Enable the bucket's KMS key, or correct kms.keyArn."],
    [/Skewed/, "Correct the clock of the machine that signs."],
    [/Signature|Digest/, "Something changed the request on its way, such as a proxy. Try another network."],
    [/Internal|SlowDown|Unavailable/, "S3 is having trouble. Try again later."],
  ];
  return fail(
    refusal.message,
    fixes.find(([pattern]) => pattern.test(code))?.[1] ?? `Check bucket and region. ${STALE_CONFIG}`,
  );
}

/** The verdict on a request that failed. Any other error is doctor's own fault, and is thrown again. */
export function diagnose(error: unknown, config: ClientConfig, about: { need?: Need; claims?: Claims } = {}): Verdict {
  if (error instanceof Unreachable) {
    return fail(error.message, "Check the network, and the config's region, hostSuffix, endpoints and signer.url.");
  }
  if (error instanceof UploadError) return fail(error.message, `Check signer.url and endpoints. ${STALE_CONFIG}`);
  if (!(error instanceof Refusal)) throw error;
  const party = partyAt(error.url, config);
  if (party === "sts") return stsRefusal(error, about.claims ?? {});
  return party === "signer" ? signerRefusal(error, about.need) : s3Refusal(error, config, about.need);
}
