import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { oidcProviderArn } from "../policies/arns";
import { resourceStem } from "../policies/names";
import type { IdentityProviderArgs } from "./args/parts";
import { checkArgs, isPrechecked } from "./checks/check-args";
import { gated, heldOutputs, waitFor } from "./checks/gate";
import { issuerRules } from "./checks/identity-rules";
import { providerChecks } from "./checks/provider";
import { subjectOf } from "./checks/report";
import { identityProviderSchema } from "./checks/schemas";
import { after, deriveInAccount } from "./support/account";
import { discoveryChecks, isPlainlyGoogle, issuerUrlOf } from "./support/issuer";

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
    super("dropbucket:index:IdentityProvider", name, {}, gated(opts));
    if (!isPrechecked(args))
      waitFor(this, [...pending, ...discoveryChecks(subject, identity), ...providerChecks(subject, identity, this)]);

    const { audiences, providerArn } = identity;
    const issuer = issuerUrlOf(identity);
    this.issuer = pulumi.output(issuer);
    if (providerArn !== undefined) {
      this.arn = pulumi.output(providerArn);
    } else if (!isPlainlyGoogle(identity)) {
      const provider = new aws.iam.OpenIdConnectProvider(
        resourceStem(name),
        { url: issuer, clientIdLists: audiences, tags },
        { parent: this },
      );
      const arn = deriveInAccount(this, { issuer }, (account, known) => oidcProviderArn(account, known.issuer));
      this.arn = after(provider, arn);
    }
    this.registerOutputs(heldOutputs(this));
  }
}
