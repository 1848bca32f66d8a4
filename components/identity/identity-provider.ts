import * as pulumi from "@pulumi/pulumi";
import { recall } from "../changes/guard";
import { issuerUrlOf } from "../folders/folders";
import { CheckedComponent } from "../framework/component";
import type { Definition, OutputsOf } from "../framework/definition";
import { waitFor } from "../framework/gate";
import type { IdentityProviderArgs } from "./args";
import { discoveryChecks } from "./issuer";
import { providerChecks, refuseProviderLoss } from "./provider-checks";
import { createProvider } from "./providers";
import { type CheckedIdentity, identityProviderSchema, identityRules } from "./settings";

const IDENTITY_PROVIDER: Definition<typeof identityProviderSchema, { identity: CheckedIdentity }> = {
  type: "IdentityProvider",
  schema: identityProviderSchema,
  rules: (settings, findings) => identityRules(settings.identity, ["identity"], findings),
  checks: ({ subject, parent }, { identity }) => [
    ...discoveryChecks(subject, identity),
    ...providerChecks(subject, identity, parent),
  ],
  create(scope, { identity }): OutputsOf<IdentityProvider> {
    waitFor(scope.parent, [
      recall(scope).then((past) => refuseProviderLoss(scope.subject, past, [{ ending: "", identity }])),
    ]);
    return { issuer: pulumi.output(issuerUrlOf(identity)), arn: createProvider(scope, identity) };
  },
};

/** The IAM OIDC provider for one issuer, whose URL is checked down to Auth0's trailing slash. */
export class IdentityProvider extends CheckedComponent {
  /** The issuer, as tokens carry it. */
  declare readonly issuer: pulumi.Output<string>;
  /** The provider's ARN. Absent for Google, which is built into AWS. */
  declare readonly arn?: pulumi.Output<string>;

  constructor(name: string, args: IdentityProviderArgs, opts: pulumi.ComponentResourceOptions = {}) {
    super(IDENTITY_PROVIDER, name, args, opts);
  }
}
