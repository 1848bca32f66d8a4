import type * as pulumi from "@pulumi/pulumi";
import type { IdentityKind } from "../../core/identity/issuer";

/** Whose tokens are accepted. */
export interface IdentityArgs {
  /**
   * The tokens' `iss`. Where only one form can work, such as Auth0's with its trailing slash, that form is used.
   * @example "https://example.eu.auth0.com/"
   */
  issuer: pulumi.Input<string>;
  /** The client IDs that may sign in. For a token that has an `azp` claim, list that value. */
  audiences: pulumi.Input<pulumi.Input<string>[]>;
  /**
   * The provider's product. Needed for a custom domain.
   * @default from the host name
   */
  kind?: pulumi.Input<IdentityKind>;
  /**
   * Admit only these subjects.
   * @default anyone signed in
   */
  subjects?: pulumi.Input<pulumi.Input<string>[]>;
  /** Admit only tokens with all of these session tags. */
  requiredTags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
  /** Use this OIDC provider, after checking its URL and audiences. AWS allows one for each issuer in an account. */
  providerArn?: pulumi.Input<string>;
  /**
   * Compare the issuer with its discovery document. A mismatch is an error, and no answer a warning.
   * @default false
   */
  verify?: pulumi.Input<boolean>;
  /**
   * Where `verify` fetches the discovery document.
   * @default under the issuer
   */
  discoveryUrl?: pulumi.Input<string>;
}

/** The settings of an IAM OIDC provider. */
export interface IdentityProviderArgs {
  /** The issuer and its audiences. `subjects` and `requiredTags` matter only to a role, so one object can serve both. */
  identity: IdentityArgs;
  /** Tags for the provider. */
  tags?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}
