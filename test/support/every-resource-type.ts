import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";

function document(statement) {
  return pulumi.jsonStringify({ Version: "2012-10-17", Statement: [{ Effect: "Allow", ...statement }] });
}

function declareCloudFront(version, tags) {
  const comment = `version ${version}`;
  const control = new aws.cloudfront.OriginAccessControl("control", {
    originAccessControlOriginType: "s3",
    signingBehavior: "always",
    signingProtocol: "sigv4",
  });
  const publicKey = new aws.cloudfront.PublicKey("public-key", { encodedKey: "PEM", comment });
  const group = new aws.cloudfront.KeyGroup("group", { items: [publicKey.id] });
  const headers = new aws.cloudfront.ResponseHeadersPolicy("headers", {
    securityHeadersConfig: { contentTypeOptions: { override: true } },
  });
  const caching = new aws.cloudfront.CachePolicy("caching", {
    comment,
    parametersInCacheKeyAndForwardedToOrigin: {
      cookiesConfig: { cookieBehavior: "none" },
      headersConfig: { headerBehavior: "none" },
      queryStringsConfig: { queryStringBehavior: "none" },
    },
  });
  new aws.cloudfront.Distribution("cdn", {
    enabled: true,
    tags,
    origins: [{ originId: "bucket", domainName: "bucket.example.com", originAccessControlId: control.id }],
    defaultCacheBehavior: {
      targetOriginId: "bucket",
      allowedMethods: ["GET"],
      cachedMethods: ["GET"],
      viewerProtocolPolicy: "https-only",
      trustedKeyGroups: [group.id],
      cachePolicyId: caching.id,
      responseHeadersPolicyId: headers.id,
    },
    restrictions: { geoRestriction: { restrictionType: "none" } },
    viewerCertificate: { cloudfrontDefaultCertificate: true },
  });
}

function declareScan(version, tags) {
  const { bucket } = new aws.s3.Bucket("scanned", { forceDestroy: true });
  const Principal = { Service: "malware-protection-plan.guardduty.amazonaws.com" };
  const role = new aws.iam.Role("scanner", { assumeRolePolicy: document({ Principal, Action: "sts:AssumeRole" }) });
  const policy = document({ Action: ["s3:*", "events:*"], Resource: "*" });
  new aws.guardduty.MalwareProtectionPlan(
    "plan",
    { role: role.arn, protectedResource: { s3Bucket: { bucketName: bucket, objectPrefixes: [`${version}/`] } }, tags },
    { dependsOn: new aws.iam.RolePolicy("scanner", { role: role.name, policy }) },
  );
}

/** A Pulumi program with one of each type that the sandbox supports. Another version changes them, and replaces none. */
export async function everyResourceType(version: number) {
  const tags = { [`tag${version}`]: "x", version: `${version}` };
  const Sid = `Version${version}`;
  const origin = `https://v${version}.example.com`;
  const fromS3 = { Sid, Principal: { Service: "s3.amazonaws.com" } };

  const key = new aws.kms.Key("key", { description: Sid, enableKeyRotation: version === 1, tags });
  new aws.kms.KeyPolicy("key", {
    keyId: key.keyId,
    policy: document({ Sid, Principal: { AWS: "123456789012" }, Action: "kms:*", Resource: "*" }),
  });
  const queue = new aws.sqs.Queue("queue", {
    messageRetentionSeconds: 600 * version,
    sqsManagedSseEnabled: true,
    tags,
  });
  const queuePolicy = new aws.sqs.QueuePolicy("queue", {
    queueUrl: queue.url,
    policy: document({ ...fromS3, Action: "sqs:SendMessage", Resource: queue.arn }),
  });
  new aws.sns.Topic("topic", { displayName: Sid, tags });

  const { bucket } = new aws.s3.Bucket("files", { tags });
  const logs = new aws.s3.Bucket("logs");
  new aws.s3.BucketPublicAccessBlock("files", { bucket, blockPublicAcls: true, ignorePublicAcls: version === 1 });
  new aws.s3.BucketOwnershipControls("files", {
    bucket,
    rule: { objectOwnership: version === 1 ? "BucketOwnerEnforced" : "ObjectWriter" },
  });
  new aws.s3.BucketServerSideEncryptionConfiguration("files", {
    bucket,
    rules: [
      {
        applyServerSideEncryptionByDefault: { sseAlgorithm: "aws:kms", kmsMasterKeyId: key.arn },
        bucketKeyEnabled: version > 1,
        blockedEncryptionTypes: ["SSE-C"],
      },
    ],
  });
  new aws.s3.BucketLifecycleConfiguration("files", {
    bucket,
    rules: [
      { id: "abort", status: "Enabled", filter: {}, abortIncompleteMultipartUpload: { daysAfterInitiation: version } },
      {
        id: "expire",
        status: "Enabled",
        filter: { prefix: "tmp/" },
        expiration: { days: 9 },
        noncurrentVersionExpiration: { noncurrentDays: 3 },
      },
      {
        id: "large",
        status: "Enabled",
        filter: { and: { prefix: "big/", objectSizeGreaterThan: 1000, tags: { Kind: "scratch" } } },
        expiration: { days: 1 },
      },
    ],
  });
  new aws.s3.BucketCorsConfiguration("files", {
    bucket,
    corsRules: [{ id: "web", allowedOrigins: [origin], allowedMethods: ["PUT"], maxAgeSeconds: 60 }],
  });
  new aws.s3.BucketPolicy("files", {
    bucket,
    policy: document({ ...fromS3, Action: "s3:GetObject", Resource: pulumi.interpolate`arn:aws:s3:::${bucket}/*` }),
  });
  new aws.s3.BucketVersioning("files", {
    bucket,
    versioningConfiguration: { status: version === 1 ? "Enabled" : "Suspended" },
  });
  new aws.s3.BucketAccelerateConfiguration("files", { bucket, status: version === 1 ? "Enabled" : "Suspended" });
  new aws.s3.BucketLogging("files", { bucket, targetBucket: logs.bucket, targetPrefix: `${version}/` });
  new aws.s3.BucketNotification(
    "files",
    { bucket, queues: [{ queueArn: queue.arn, events: ["s3:ObjectCreated:*"], filterPrefix: `${version}/` }] },
    { dependsOn: queuePolicy },
  );

  new aws.iam.OpenIdConnectProvider("issuer", { url: "https://id.example.com/", clientIdLists: [Sid], tags });
  const readFiles = document({ Sid, Action: "s3:GetObject", Resource: "arn:aws:s3:::a%20b/*" });
  const policy = new aws.iam.Policy("policy", { policy: readFiles, path: "/app/", description: "Reads", tags });
  const role = new aws.iam.Role("role", {
    path: "/app/",
    description: Sid,
    assumeRolePolicy: document({ Sid, Principal: { Service: "lambda.amazonaws.com" }, Action: "sts:AssumeRole" }),
    maxSessionDuration: 3600 * version,
    permissionsBoundary: version > 1 ? policy.arn : undefined,
    tags,
  });
  new aws.iam.RolePolicy("inline", { role: role.name, policy: readFiles });
  new aws.iam.RolePolicyAttachment("attachment", { role: role.name, policyArn: policy.arn });

  const secret = new aws.ssm.Parameter("secret", { type: "SecureString", value: `hush-${version}`, tags });
  const logGroup = new aws.cloudwatch.LogGroup("logs", { retentionInDays: 7 * version, tags });
  const source = `exports.handler = async () => ({ statusCode: 200, body: "version ${version}, " + process.env.SECRET });`;
  const handler = new aws.lambda.Function("handler", {
    role: role.arn,
    runtime: "nodejs24.x",
    handler: "index.handler",
    timeout: 60 * version,
    code: new pulumi.asset.AssetArchive({ "index.js": new pulumi.asset.StringAsset(source) }),
    environment: { variables: { SECRET: secret.value } },
    loggingConfig: { logFormat: "Text", logGroup: logGroup.name },
    tags,
  });
  const { functionUrl } = new aws.lambda.FunctionUrl("handler", {
    functionName: handler.name,
    authorizationType: "NONE",
    cors: { allowOrigins: [origin], allowMethods: ["POST"] },
  });
  new aws.lambda.Permission("handler", {
    function: handler.name,
    action: "lambda:InvokeFunction",
    principal: "s3.amazonaws.com",
  });

  const rule = new aws.cloudwatch.EventRule("rule", { eventPattern: JSON.stringify({ source: [Sid] }), tags });
  new aws.cloudwatch.EventTarget("target", { rule: rule.name, arn: version === 1 ? queue.arn : handler.arn });

  declareScan(version, tags);
  declareCloudFront(version, tags);
  return { bucket, keyId: key.keyId, roleArn: role.arn, functionUrl, secret: secret.value };
}
