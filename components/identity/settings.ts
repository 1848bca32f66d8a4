import { z } from "zod";
import { GOOGLE_HOST, IdentityKind, issuerName, resolveIssuer } from "../../core/identity/issuer";
import { type Path, quote } from "../../core/settings/problems";
import { matching, oneOf, setOf, text } from "../../core/settings/schema";
import { unfilledPlaceholder } from "../../core/settings/unfilled";
import { issuerUrlOf } from "../folders/folders";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { Findings } from "../framework/findings";
import type { IdentityArgs, IdentityProviderArgs } from "./args";

const MAX_CLIENT_IDS = 100;

const identifier = (what: string): z.ZodType<string> => matching(/^.{1,255}$/, `${what} of 1 to 255 characters`);

export const identitySchema = z.object({
  issuer: text('the tokens\' iss, such as "https://example.eu.auth0.com/"'),
  audiences: setOf(identifier("a client ID"), "client IDs", 1, MAX_CLIENT_IDS),
  kind: oneOf(Object.values(IdentityKind)).optional(),
  subjects: setOf(identifier("a subject"), "subjects").optional(),
  requiredTags: field.tags.optional(),
  providerArn: field.givenOrNot(
    field.arn("iam", "oidc-provider/\\S+", "an OIDC provider", ":ACCOUNT:oidc-provider/HOST/"),
  ),
  verify: field.offByDefault,
  discoveryUrl: matching(/^https?:\/\/\S+$/, "an http or https URL").optional(),
} satisfies ShapeOf<IdentityArgs>);

export const identityProviderSchema = z.object({
  identity: identitySchema,
  tags: field.tags.optional(),
} satisfies ShapeOf<IdentityProviderArgs>);

export type IdentitySettings = z.output<typeof identitySchema>;
export type CheckedIdentity = Checked<IdentityArgs, IdentitySettings>;

/** Google is built into AWS, so it needs no OIDC provider. */
export function isGoogle(identity: IdentitySettings): boolean {
  return issuerUrlOf(identity) === `https://${GOOGLE_HOST}`;
}

/** `bySigner` means that a signer checks the tokens, and IAM never sees the issuer. */
export function identityRules(identity: IdentitySettings, path: Path, findings: Findings, bySigner = false): void {
  findings.warn(
    [...path, "issuer"],
    () =>
      resolveIssuer(identity.issuer, identity.kind, { allowPort: bySigner }).warning ??
      unfilledPlaceholder(identity.issuer),
  );
  for (const list of ["audiences", "subjects"] as const) {
    findings.check([], () => {
      for (const [index, value] of (identity[list] ?? []).entries()) {
        findings.warn([...path, list, index], () => unfilledPlaceholder(value));
      }
    });
  }
  findings.refuse([...path, "providerArn"], () => {
    if (!identity.providerArn) return undefined;
    const url = issuerUrlOf(identity) as string;
    if (isGoogle(identity)) return "is not needed, as Google is built into AWS. Remove it.";
    const wanted = `:oidc-provider/${issuerName(url)}`;
    return (
      !identity.providerArn.endsWith(wanted) &&
      `${quote(identity.providerArn)} is not a provider for ${quote(url)}, so no token would match it. ` +
        `Use one whose ARN ends in ${quote(wanted)}, to the last character.`
    );
  });
}

/** Why the OIDC provider that the roles of one issuer share could not be made. */
export function tooManyClients(identities: IdentitySettings[]): string | undefined {
  for (const issuer of new Set(identities.map(issuerUrlOf))) {
    const sharing = identities.filter((it) => issuerUrlOf(it) === issuer);
    const { size } = new Set(sharing.flatMap((it) => it.audiences));
    if (size <= MAX_CLIENT_IDS || sharing.some((it) => it.providerArn || isGoogle(it))) continue;
    return `give the one OIDC provider for ${quote(issuer)} ${size} client IDs, and AWS allows ${MAX_CLIENT_IDS}. List fewer audiences.`;
  }
  return undefined;
}
