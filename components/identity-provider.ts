import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { oidcProviderArn } from "../policies/arns";
import { GOOGLE_HOST, issuerName } from "../policies/issuer";
import { resourceStem } from "../policies/names";
import { type Problem, quote } from "../policies/problems";
import type { IdentityProviderArgs } from "./args/parts";
import { checkArgs, isPrechecked, waitingFor } from "./checks/check-args";
import { issuerRules } from "./checks/identity-rules";
import { settingsError, subjectOf } from "./checks/report";
import { identityProviderSchema } from "./checks/schemas";
import { after, awsAccount } from "./support/account";
import { discoveryChecks, isPlainlyGoogle, issuerUrlOf } from "./support/issuer";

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

/** The ARN of a provider that exists already, once its URL and audiences have been checked. */
function existingProviderArn(
  subject: string,
  expected: { [Key in keyof Expected]: pulumi.Input<Expected[Key]> },
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const found = aws.iam.getOpenIdConnectProviderOutput({ arn: expected.arn }, { parent });
  return pulumi.all([found, pulumi.output(expected)]).apply(([provider, known]) => {
    const problems = mismatches(provider, known);
    if (problems.length > 0) throw settingsError(subject, problems);
    return known.arn;
  });
}

/** Whether to create a provider was settled before an issuer that is an output turned out to be Google. */
function refuseLateGoogle(subject: string, issuer: string): string {
  if (issuerName(issuer) !== GOOGLE_HOST) return issuer;
  const message = 'must be the plain value "google" while the issuer is an output, as Google needs no OIDC provider.';
  throw settingsError(subject, [{ path: ["identity", "kind"], message }]);
}

/** The IAM OIDC provider for one issuer, whose URL is checked down to Auth0's trailing slash. */
export class IdentityProvider extends pulumi.ComponentResource {
  /** The issuer, as tokens carry it. */
  readonly issuer: pulumi.Output<string>;
  /** The provider's ARN. Absent for Google, which is built into AWS. */
  readonly arn?: pulumi.Output<string>;

  constructor(name: string, args: IdentityProviderArgs, opts: pulumi.ComponentResourceOptions = {}) {
    const subject = subjectOf("IdentityProvider", name);
    const { settings, pending } = checkArgs(subject, args, identityProviderSchema, (known, findings) =>
      issuerRules(known.identity, ["identity"], findings),
    );
    const { identity, tags } = settings;
    const discovery = isPrechecked(args) ? [] : discoveryChecks(subject, identity);
    super("dropbucket:index:IdentityProvider", name, {}, waitingFor([...pending, ...discovery], opts));

    const { audiences, providerArn } = identity;
    this.issuer = pulumi.output(issuerUrlOf(identity));
    if (providerArn !== undefined) {
      this.arn = existingProviderArn(subject, { arn: providerArn, issuer: this.issuer, audiences }, this);
    } else if (!isPlainlyGoogle(identity)) {
      const url = this.issuer.apply((issuer) => refuseLateGoogle(subject, issuer));
      const provider = new aws.iam.OpenIdConnectProvider(
        resourceStem(name),
        { url, clientIdLists: audiences, tags },
        { parent: this },
      );
      const arn = pulumi.all([awsAccount(this), url]).apply(([account, issuer]) => oidcProviderArn(account, issuer));
      this.arn = after(provider, arn);
    }
    this.registerOutputs({ issuer: this.issuer, arn: this.arn });
  }
}
