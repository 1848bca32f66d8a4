import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { awsAccount } from "../framework/account";
import { resourceStem } from "../framework/names";
import type { CheckedSettings } from "../schema";

/** The ID of AWS's managed cache policy, CachingOptimized. */
const CACHING_OPTIMIZED = "658327ea-f89d-4fab-a63d-7e88639e58f6";
const ORIGIN_ID = "uploads";
const ONE_YEAR_SECONDS = 365 * 24 * 3600;

export interface UploadCdnInputs extends NonNullable<CheckedSettings["cdn"]> {
  bucketName: pulumi.Input<string>;
  origins: pulumi.Input<string[]>;
  tags: CheckedSettings["tags"];
}

function createHeadersPolicy(
  stem: string,
  origins: pulumi.Input<string[]>,
  parent: pulumi.Resource,
): pulumi.Output<string> {
  return new aws.cloudfront.ResponseHeadersPolicy(
    stem,
    {
      // AWS's managed headers have no CSP, so uploaded HTML or SVG would run.
      securityHeadersConfig: {
        contentSecurityPolicy: { contentSecurityPolicy: "default-src 'none'; sandbox", override: true },
        contentTypeOptions: { override: true },
        strictTransportSecurity: { accessControlMaxAgeSec: ONE_YEAR_SECONDS, override: true },
      },
      corsConfig: {
        accessControlAllowCredentials: false,
        accessControlAllowHeaders: { items: ["*"] },
        accessControlAllowMethods: { items: ["GET", "HEAD"] },
        accessControlAllowOrigins: { items: origins },
        originOverride: true,
      },
    },
    { parent },
  ).id;
}

/** A CloudFront distribution that reads the private bucket. */
export class UploadCdn extends pulumi.ComponentResource {
  readonly distributionArn: pulumi.Output<string>;
  readonly url: pulumi.Output<string>;
  readonly keyPairId?: pulumi.Output<string>;
  /** Where the distribution must be held. Without a key nothing is signed, so the bucket policy guards the rest. */
  readonly readablePrefix?: pulumi.Input<string>;

  constructor(name: string, args: UploadCdnInputs, opts: pulumi.ComponentResourceOptions) {
    super("dropbucket:index:UploadCdn", name, {}, opts);
    const stem = resourceStem(name);
    const children = { parent: this };
    const { publicKeyPem, publicPrefix } = args;

    const accessControl = new aws.cloudfront.OriginAccessControl(
      stem,
      { originAccessControlOriginType: "s3", signingBehavior: "always", signingProtocol: "sigv4" },
      children,
    );
    const open = {
      targetOriginId: ORIGIN_ID,
      viewerProtocolPolicy: "https-only",
      allowedMethods: ["GET", "HEAD"],
      cachedMethods: ["GET", "HEAD"],
      cachePolicyId: CACHING_OPTIMIZED,
      responseHeadersPolicyId: createHeadersPolicy(stem, args.origins, this),
    };
    let behaviors: Pick<aws.cloudfront.DistributionArgs, "defaultCacheBehavior" | "orderedCacheBehaviors">;
    if (publicKeyPem === undefined) {
      this.readablePrefix = publicPrefix;
      behaviors = { defaultCacheBehavior: open };
    } else {
      this.keyPairId = new aws.cloudfront.PublicKey(stem, { encodedKey: publicKeyPem }, children).id;
      const keyGroup = new aws.cloudfront.KeyGroup(stem, { items: [this.keyPairId] }, children);
      behaviors = {
        defaultCacheBehavior: { ...open, trustedKeyGroups: [keyGroup.id] },
        orderedCacheBehaviors: publicPrefix ? [{ ...open, pathPattern: pulumi.interpolate`/${publicPrefix}*` }] : [],
      };
    }

    const { region, hostSuffix } = awsAccount(this);
    const domainName = pulumi.interpolate`${args.bucketName}.s3.${region}.${hostSuffix}`;
    const distribution = new aws.cloudfront.Distribution(
      stem,
      {
        enabled: true,
        isIpv6Enabled: true,
        httpVersion: "http2and3",
        origins: [{ originId: ORIGIN_ID, domainName, originAccessControlId: accessControl.id }],
        ...behaviors,
        restrictions: { geoRestriction: { restrictionType: "none" } },
        viewerCertificate: { cloudfrontDefaultCertificate: true },
        tags: args.tags,
      },
      children,
    );

    this.distributionArn = distribution.arn;
    this.url = pulumi.interpolate`https://${distribution.domainName}`;
    this.registerOutputs();
  }
}
