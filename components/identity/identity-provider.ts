import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { oidcProviderArn } from "../../policies/arns";
import { after, deriveInAccount } from "../framework/account";
import { checkArgs } from "../framework/check-args";
import { gated, heldOutputs, waitFor } from "../framework/gate";
import { resourceStem } from "../framework/names";
import { subjectOf } from "../framework/report";
import type { IdentityProviderArgs } from "../part-args";
import { type CheckedIdentity, type CheckedSettings, identityProviderSchema } from "../schema";
import { discoveryChecks, isPlainlyGoogle, issuerUrlOf } from "./issuer";
import { providerChecks } from "./provider-checks";
import { issuerRules } from "./rules";

/** Returns the ARN of the identity's provider, which is new unless it names one. Google has none. */
export function createProvider(
  name: string,
  { identity, tags }: { identity: CheckedIdentity; tags?: CheckedSettings["tags"] },
  parent: pulumi.Resource,
): pulumi.Output<string> | undefined {
  if (identity.providerArn !== undefined) return pulumi.output(identity.providerArn);
  if (isPlainlyGoogle(identity)) return undefined;
  const url = issuerUrlOf(identity);
  const args = { url, clientIdLists: identity.audiences, tags };
  const provider = new aws.iam.OpenIdConnectProvider(resourceStem(name), args, { parent });
  return after(
    provider,
    deriveInAccount(parent, { url }, (account, known) => oidcProviderArn(account, known.url)),
  );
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
    const { identity } = settings;
    super("dropbucket:index:IdentityProvider", name, {}, gated(opts));
    waitFor(this, [...pending, ...discoveryChecks(subject, identity), ...providerChecks(subject, identity, this)]);

    this.issuer = pulumi.output(issuerUrlOf(identity));
    this.arn = createProvider(name, settings, this);
    this.registerOutputs(heldOutputs(this));
  }
}
