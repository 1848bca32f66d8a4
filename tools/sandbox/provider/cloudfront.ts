// CloudFront's resources are checked and stored. Nothing serves them.
import { randomBytes } from "node:crypto";
import { z } from "zod";
import { ACCOUNT_ID, type AwsClients } from "../aws";
import { allRecords, deleteRecord, putRecord, readRecord } from "./records";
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

/** The hosted zone of every distribution. */
const HOSTED_ZONE_ID = "Z2FDTNDATAQYW2";

const arnOf = (kind: string, id: string): string => `arn:aws:cloudfront::${ACCOUNT_ID}:${kind}/${id}`;

async function deleteUnlessInUse(aws: AwsClients, id: string): Promise<void> {
  const user = (await allRecords(aws, "cloudfront")).find((it) => it.id !== id && JSON.stringify(it).includes(id));
  if (user) throw new Error(`ResourceInUse: ${id} cannot be deleted while ${user.id} uses it`);
  await deleteRecord(aws, "cloudfront", id);
}

function stored(
  inputs: z.ZodRawShape,
  outputs: (id: string) => Properties = () => ({}),
  replaceOn: string[] = [],
): ResourceType {
  const put = async (aws: AwsClients, id: string, given: Properties): Promise<string> => {
    await putRecord(aws, "cloudfront", id, { ...given, ...outputs(id), id });
    return id;
  };
  return {
    inputs,
    replaceOn,
    isGlobal: true,
    autoName: "name" in inputs ? { property: "name", maxLength: 64 } : undefined,
    create: (aws, given) => put(aws, `E${randomBytes(7).toString("hex").slice(1).toUpperCase()}`, given),
    update: put,
    read: (aws, id) => readRecord(aws, "cloudfront", id),
    delete: deleteUnlessInUse,
  };
}

const corsOrigin = text.regex(
  /^(\*|(https?:\/\/)?(\*\.)?[^*]+(:\*)?)$/,
  "CloudFront allows a wildcard only as the whole first label, or as the port",
);

const viewerCertificate = z
  .strictObject({
    cloudfrontDefaultCertificate: flag,
    acmCertificateArn: text.regex(/^arn:aws:acm:us-east-1:/, "the certificate must be in us-east-1").optional(),
    sslSupportMethod: z.enum(["sni-only", "vip", "static-ip"]).optional(),
    minimumProtocolVersion: optionalText,
  })
  .refine((it) => !it.acmCertificateArn || it.sslSupportMethod, "a certificate needs sslSupportMethod");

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
  OriginAccessControl: stored(
    {
      name: text.max(64),
      description: optionalText,
      originAccessControlOriginType: z.enum(["s3", "lambda", "mediapackagev2", "mediastore"]),
      signingBehavior: z.enum(["always", "never", "no-override"]),
      signingProtocol: z.literal("sigv4"),
    },
    (id) => ({ arn: arnOf("origin-access-control", id) }),
  ),
  PublicKey: stored({ name: text, comment: optionalText, encodedKey: text }, undefined, ["name", "encodedKey"]),
  KeyGroup: stored({ name: text, comment: optionalText, items: texts }),
  CachePolicy: stored(
    {
      name: text,
      comment: optionalText,
      minTtl: optionalNumber,
      defaultTtl: optionalNumber,
      maxTtl: optionalNumber,
      parametersInCacheKeyAndForwardedToOrigin: z.strictObject({
        cookiesConfig: z.strictObject({ cookieBehavior: text, cookies: list.optional() }),
        headersConfig: z.strictObject({ headerBehavior: optionalText, headers: list.optional() }),
        queryStringsConfig: z.strictObject({ queryStringBehavior: text, queryStrings: list.optional() }),
        enableAcceptEncodingBrotli: flag,
        enableAcceptEncodingGzip: flag,
      }),
    },
    (id) => ({ arn: arnOf("cache-policy", id) }),
  ),
  ResponseHeadersPolicy: stored(
    {
      name: text,
      comment: optionalText,
      corsConfig: z
        .strictObject({
          accessControlAllowCredentials: z.boolean(),
          accessControlAllowHeaders: list,
          accessControlAllowMethods: list,
          accessControlAllowOrigins: z.strictObject({ items: z.array(corsOrigin) }),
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
  Distribution: stored(
    {
      enabled: z.boolean(),
      aliases: texts.optional(),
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
      viewerCertificate,
      tags,
    },
    (id) => ({
      arn: arnOf("distribution", id),
      domainName: `${id.toLowerCase()}.cloudfront.test`,
      hostedZoneId: HOSTED_ZONE_ID,
      status: "Deployed",
    }),
  ),
};
