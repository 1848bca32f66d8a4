import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { LOCK_PUBLIC_KEY } from "../../core/identity/lock-key";
import { CACHING_DISABLED, CORS_S3_ORIGIN } from "../../core/review/cloudfront-policies";
import { RESPONSE_HEADERS } from "../../policies/cors";
import type { DeployedBucket } from "../changes/deployed";
import type { Past } from "../changes/guard";
import { awsAccount } from "../framework/account";
import { resourceStem } from "../framework/names";
import { outsideMainPartition, placementChecks } from "../framework/placement";
import { type Scope, subScope, TYPE_TOKENS } from "../framework/scope";
import type { CheckedCdn } from "./settings";
import { suitsCloudFront } from "./settings";

const DISTRIBUTION = `${TYPE_TOKENS.UploadCdn}$aws:cloudfront/distribution:Distribution`;
const ORIGIN_ID = "uploads";
const ONE_DAY_SECONDS = 24 * 3600;
const ONE_YEAR_SECONDS = 365 * ONE_DAY_SECONDS;
const METHODS = ["GET", "HEAD", "OPTIONS"];
/**
 * AWS's managed headers have no CSP, so uploaded HTML or SVG would run. A browser plays a video in a page of its own
 * making, which must have the CDN's origin and load the file again.
 */
const CONTENT_SECURITY_POLICY = "default-src 'none'; media-src 'self'; sandbox allow-same-origin";

export interface Cdn {
  distributionArn: pulumi.Output<string>;
  url: pulumi.Output<string>;
  domainName: pulumi.Output<string>;
  hostedZoneId: pulumi.Output<string>;
  keyPairId?: pulumi.Output<string>;
  /** All that the distribution needs to read, where it signs nothing. */
  readablePrefix?: pulumi.Input<string>;
}

export function cdnChecks(scope: Scope, cdn: CheckedCdn | undefined): pulumi.Output<void>[] {
  return placementChecks(scope, ["cdn"], cdn !== undefined, outsideMainPartition);
}

export interface DeployedCdn {
  exists?: boolean;
  publicPrefix?: pulumi.Input<string>;
}

export function deployedCdn({ state, component }: Past, { cdnPrefix }: DeployedBucket): DeployedCdn {
  const distribution = state.child(component, DISTRIBUTION);
  const open: string | undefined = distribution?.outputs.orderedCacheBehaviors?.[0]?.pathPattern;
  // With no key, the bucket's policy lets the distribution read the public prefix alone.
  return { exists: distribution !== undefined, publicPrefix: cdnPrefix || open?.replace(/^\/|\*$/g, "") };
}

function corsConfigFor(origins: string[]): aws.types.input.cloudfront.ResponseHeadersPolicyCorsConfig | undefined {
  const items = origins.filter(suitsCloudFront);
  if (items.length === 0) return undefined;
  return {
    accessControlAllowCredentials: false,
    accessControlAllowHeaders: { items: ["*"] },
    accessControlAllowMethods: { items: METHODS },
    accessControlAllowOrigins: { items },
    accessControlExposeHeaders: { items: RESPONSE_HEADERS },
    originOverride: true,
  };
}

function createHeadersPolicy(
  stem: string,
  origins: pulumi.Output<string[]>,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  const securityHeadersConfig = {
    contentSecurityPolicy: { contentSecurityPolicy: CONTENT_SECURITY_POLICY, override: true },
    contentTypeOptions: { override: true },
    strictTransportSecurity: { accessControlMaxAgeSec: ONE_YEAR_SECONDS, override: true },
  };
  return new aws.cloudfront.ResponseHeadersPolicy(
    stem,
    { securityHeadersConfig, corsConfig: origins.apply(corsConfigFor) },
    { parent },
  ).id;
}

/** AWS's managed policies let a file's own Cache-Control keep it for a year, even once it is deleted or flagged. */
function createCachePolicy(stem: string, parent: pulumi.Resource): pulumi.Output<string> {
  return new aws.cloudfront.CachePolicy(
    stem,
    {
      minTtl: 0,
      defaultTtl: ONE_DAY_SECONDS,
      maxTtl: ONE_DAY_SECONDS,
      parametersInCacheKeyAndForwardedToOrigin: {
        cookiesConfig: { cookieBehavior: "none" },
        // S3's answer has CORS headers for the site that asked, which must not be served to another.
        headersConfig: { headerBehavior: "whitelist", headers: { items: ["Origin"] } },
        queryStringsConfig: { queryStringBehavior: "none" },
      },
    },
    { parent },
  ).id;
}

function addressOf({
  domain,
  certificateArn,
}: CheckedCdn): Pick<aws.cloudfront.DistributionArgs, "aliases" | "viewerCertificate"> {
  if (domain === undefined) return { viewerCertificate: { cloudfrontDefaultCertificate: true } };
  return {
    aliases: [domain],
    viewerCertificate: {
      acmCertificateArn: certificateArn,
      sslSupportMethod: "sni-only",
      minimumProtocolVersion: "TLSv1.2_2021",
    },
  };
}

/** A CloudFront distribution that reads the private bucket. */
export function createCdn(
  outer: Scope,
  cdn: CheckedCdn,
  bucketName: pulumi.Input<string>,
  origins: pulumi.Output<string[]>,
): Cdn {
  const { name, parent, tags } = subScope(outer, "UploadCdn");
  const stem = resourceStem(name);
  const { publicKeyPem, publicPrefix } = cdn;

  const accessControl = new aws.cloudfront.OriginAccessControl(
    stem,
    { originAccessControlOriginType: "s3", signingBehavior: "always", signingProtocol: "sigv4" },
    { parent },
  );
  const behavior = {
    targetOriginId: ORIGIN_ID,
    viewerProtocolPolicy: "https-only",
    allowedMethods: METHODS,
    cachedMethods: ["GET", "HEAD"],
    // CloudFront answers no preflight itself. With these headers, the bucket does.
    originRequestPolicyId: CORS_S3_ORIGIN,
    responseHeadersPolicyId: createHeadersPolicy(stem, origins, parent),
  };
  // The default behaviour always wants a signature. Opening it when the user's key goes would serve private files from
  // the cache, and from the bucket too, whose policy narrows only once the distribution has deployed.
  const key = new aws.cloudfront.PublicKey(stem, { encodedKey: publicKeyPem ?? LOCK_PUBLIC_KEY }, { parent });
  const keyGroup = new aws.cloudfront.KeyGroup(stem, { items: [key.id] }, { parent });

  const { region, hostSuffix } = awsAccount(parent);
  const bucketHost = pulumi.interpolate`${bucketName}.s3.${region}.${hostSuffix}`;
  const { arn, domainName, hostedZoneId } = new aws.cloudfront.Distribution(
    stem,
    {
      enabled: true,
      isIpv6Enabled: true,
      httpVersion: "http2and3",
      origins: [{ originId: ORIGIN_ID, domainName: bucketHost, originAccessControlId: accessControl.id }],
      // Where it caches, CloudFront refuses a file over 50 GB.
      defaultCacheBehavior: { ...behavior, cachePolicyId: CACHING_DISABLED, trustedKeyGroups: [keyGroup.id] },
      orderedCacheBehaviors: publicPrefix
        ? [
            {
              ...behavior,
              cachePolicyId: createCachePolicy(stem, parent),
              pathPattern: pulumi.interpolate`/${publicPrefix}*`,
            },
          ]
        : [],
      restrictions: { geoRestriction: { restrictionType: "none" } },
      ...addressOf(cdn),
      tags,
    },
    { parent },
  );

  return {
    distributionArn: arn,
    url: pulumi.interpolate`https://${cdn.domain ?? domainName}`,
    domainName,
    hostedZoneId,
    ...(publicKeyPem === undefined ? { readablePrefix: publicPrefix } : { keyPairId: key.id }),
  };
}
