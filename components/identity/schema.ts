import { z } from "zod";
import { IdentityKind } from "../../core/identity/issuer";
import { matching, oneOf, setOf, text } from "../../core/settings/schema";
import type { Checked, ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { IdentityArgs, IdentityProviderArgs } from "./args";

const identifier = (what: string): z.ZodType<string> => matching(/^.{1,255}$/, `${what} of 1 to 255 characters`);

export const identitySchema = z.object({
  issuer: text('the tokens\' iss, such as "https://example.eu.auth0.com/"'),
  audiences: setOf(identifier("a client ID"), "client IDs", 1, 100),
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
