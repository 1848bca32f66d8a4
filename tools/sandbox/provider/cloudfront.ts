import { randomBytes } from "node:crypto";
import { z } from "zod";
import { ACCOUNT_ID } from "../aws";
import {
  flag,
  optionalNumber,
  optionalText,
  type Properties,
  type ResourceType,
  type ResourceTypes,
  tags,
  text,
  texts,
} from "./resource-type";

const arnOf = (kind: string, id: string): string => `arn:aws:cloudfront::${ACCOUNT_ID}:${kind}/${id}`;

/** A resource whose properties are checked and kept in the stack's state. Nothing serves it. */
function stateOnly(
  inputs: z.ZodRawShape,
  outputs: (id: string) => Properties = () => ({}),
  replaceOn: string[] = [],
): ResourceType {
  return {
    inputs,
    replaceOn,
    isGlobal: true,
    autoName: "name" in inputs ? { property: "name", maxLength: 64 } : undefined,
    create: async () => `E${randomBytes(7).toString("hex").slice(1).toUpperCase()}`,
    update: async () => undefined,
    read: async (_aws, id) => outputs(id),
    delete: async () => undefined,
  };
}

const list = z.strictObject({ items: texts.optional() });

function header<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType {
  return z.strictObject({ ...shape, override: z.boolean() }).optional();
}

const behavior = {
  targetOriginId: text,
  allowedMethods: texts,
  cachedMethods: texts,
  viewerProtocolPolicy: z.enum(["allow-all", "https-only", "redirect-to-https"]),
  cachePolicyId: optionalText,
  originRequestPolicyId: optionalText,
  responseHeadersPolicyId: optionalText,
  trustedKeyGroups: texts.optional(),
  compress: flag,
};

export const cloudfrontTypes: ResourceTypes = {
  OriginAccessControl: stateOnly(
    {
      name: text.max(64),
      description: optionalText,
      originAccessControlOriginType: z.enum(["s3", "lambda", "mediapackagev2", "mediastore"]),
      signingBehavior: z.enum(["always", "never", "no-override"]),
      signingProtocol: z.literal("sigv4"),
    },
    (id) => ({ arn: arnOf("origin-access-control", id) }),
  ),
  PublicKey: stateOnly({ name: text, comment: optionalText, encodedKey: text }, undefined, ["name", "encodedKey"]),
  KeyGroup: stateOnly({ name: text, comment: optionalText, items: texts }),
  ResponseHeadersPolicy: stateOnly(
    {
      name: text,
      comment: optionalText,
      corsConfig: z
        .strictObject({
          accessControlAllowCredentials: z.boolean(),
          accessControlAllowHeaders: list,
          accessControlAllowMethods: list,
          accessControlAllowOrigins: list,
          accessControlExposeHeaders: list.optional(),
          accessControlMaxAgeSec: optionalNumber,
          originOverride: z.boolean(),
        })
        .optional(),
      customHeadersConfig: z
        .strictObject({ items: z.array(header({ header: text, value: text })).optional() })
        .optional(),
      securityHeadersConfig: z
        .strictObject({
          contentSecurityPolicy: header({ contentSecurityPolicy: text }),
          contentTypeOptions: header({}),
          frameOptions: header({ frameOption: text }),
          referrerPolicy: header({ referrerPolicy: text }),
          strictTransportSecurity: header({
            accessControlMaxAgeSec: z.number(),
            includeSubdomains: flag,
            preload: flag,
          }),
        })
        .optional(),
    },
    (id) => ({ arn: arnOf("response-headers-policy", id) }),
  ),
  Distribution: stateOnly(
    {
      enabled: z.boolean(),
      comment: text.max(128).optional(),
      httpVersion: optionalText,
      isIpv6Enabled: flag,
      priceClass: optionalText,
      waitForDeployment: flag,
      origins: z.array(
        z.strictObject({
          originId: text,
          domainName: text,
          originAccessControlId: optionalText,
          originPath: optionalText,
        }),
      ),
      defaultCacheBehavior: z.strictObject(behavior),
      orderedCacheBehaviors: z.array(z.strictObject({ ...behavior, pathPattern: text })).optional(),
      restrictions: z.strictObject({
        geoRestriction: z.strictObject({ restrictionType: text, locations: texts.optional() }),
      }),
      viewerCertificate: z.strictObject({ cloudfrontDefaultCertificate: flag, minimumProtocolVersion: optionalText }),
      tags,
    },
    (id) => ({ arn: arnOf("distribution", id), domainName: `${id.toLowerCase()}.cloudfront.test`, status: "Deployed" }),
  ),
};
