import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { GOOGLE_HOST, issuerName } from "../../core/identity/issuer";
import { type Problem, quote } from "../../core/settings/problems";
import { issuerUrlOf } from "../folders/folders";
import { settingsError } from "../framework/findings";
import { isPlainlyGoogle } from "./issuer";
import type { CheckedIdentity } from "./settings";

interface Expected {
  arn: string;
  issuer: string;
  audiences: string[];
}

function mismatches(found: aws.iam.GetOpenIdConnectProviderResult, expected: Expected): Problem[] {
  const problems: Problem[] = [];
  if (issuerName(found.url) !== issuerName(expected.issuer)) {
    const message = `${quote(expected.arn)} has the URL ${quote(found.url)}, not ${quote(expected.issuer)}. Use the provider for this issuer.`;
    problems.push({ path: ["identity", "providerArn"], message });
  }
  const unlisted = expected.audiences.filter((audience) => !found.clientIdLists.includes(audience));
  if (unlisted.length > 0) {
    const message = `${quote(expected.arn)} does not list ${unlisted.map(quote).join(", ")}, so those tokens would be refused. Add them to its client IDs, in the stack that owns it.`;
    problems.push({ path: ["identity", "audiences"], message });
  }
  return problems;
}

/** Checks a provider that exists already against the identity, or else that the identity can have a new one. */
export function providerChecks(
  subject: string,
  identity: CheckedIdentity,
  parent: pulumi.Resource,
): pulumi.Output<void>[] {
  const { providerArn: arn, audiences } = identity;
  const issuer = issuerUrlOf(identity);
  if (arn !== undefined) {
    const found = aws.iam.getOpenIdConnectProviderOutput({ arn }, { parent });
    return [
      pulumi.all([found, pulumi.output({ arn, issuer, audiences })]).apply(([provider, expected]) => {
        const problems = mismatches(provider, expected);
        if (problems.length > 0) throw settingsError(subject, problems);
      }),
    ];
  }
  if (typeof issuer === "string" || isPlainlyGoogle(identity)) return [];
  return [
    pulumi.output(issuer).apply((known) => {
      if (issuerName(known) !== GOOGLE_HOST) return;
      const message =
        'must be the plain value "google" while the issuer is an output, as Google needs no OIDC provider.';
      throw settingsError(subject, [{ path: ["identity", "kind"], message }]);
    }),
  ];
}

/** Outputs that were taken for different issuers may turn out equal, and AWS allows one provider for each. */
export function distinctIssuerChecks(subject: string, identities: CheckedIdentity[]): pulumi.Output<void>[] {
  if (identities.length < 2) return [];
  return [
    pulumi.all(identities.map(issuerUrlOf)).apply((issuers) => {
      const repeated = issuers.find((issuer, index) => issuers.indexOf(issuer) < index);
      if (repeated === undefined) return;
      const message = `give the issuer ${quote(repeated)} through different outputs, which would make two providers. Pass the same output, or plain text, to each role.`;
      throw settingsError(subject, [{ path: ["additionalRoles"], message }]);
    }),
  ];
}
