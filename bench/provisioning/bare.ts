// The default stack's resources, declared by hand with no checks.
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";

const ACTIONS = ["s3:PutObject", "s3:AbortMultipartUpload", "s3:ListMultipartUploadParts", "s3:GetObject"];
const HEADERS =
  "amz-sdk-invocation-id amz-sdk-request authorization cache-control content-disposition content-encoding " +
  "content-language content-md5 content-type if-match if-none-match range x-amz-* x-requested-with " +
  "traceparent tracestate baggage sentry-trace newrelic x-amzn-trace-id b3 x-b3-traceid x-b3-spanid " +
  "x-b3-parentspanid x-b3-sampled x-datadog-origin x-datadog-parent-id x-datadog-sampling-priority " +
  "x-datadog-trace-id request-id request-context";

const policyOf = (...Statement) => pulumi.jsonStringify({ Version: "2012-10-17", Statement });

export function lookUpAccount() {
  const { partition, dnsSuffix } = aws.getPartitionOutput();
  return { id: aws.getCallerIdentityOutput().accountId, partition, dnsSuffix, region: aws.getRegionOutput().region };
}

export function bareUploads(name, { origins, identity }, account) {
  const bucket = new aws.s3.Bucket(name, { forceDestroy: false }, { retainOnDelete: true });
  let last: pulumi.Resource = bucket;
  const write = (Setting, args, retainOnDelete = true) => {
    last = new Setting(name, { bucket: bucket.bucket, ...args }, { retainOnDelete, dependsOn: last });
  };
  write(aws.s3.BucketPublicAccessBlock, {
    blockPublicAcls: true,
    blockPublicPolicy: true,
    ignorePublicAcls: true,
    restrictPublicBuckets: true,
  });
  write(aws.s3.BucketOwnershipControls, { rule: { objectOwnership: "BucketOwnerEnforced" } });
  write(aws.s3.BucketServerSideEncryptionConfiguration, {
    rules: [
      {
        applyServerSideEncryptionByDefault: { sseAlgorithm: "AES256" },
        bucketKeyEnabled: false,
        blockedEncryptionTypes: ["SSE-C"],
      },
    ],
  });
  write(aws.s3.BucketLifecycleConfiguration, {
    rules: [
      {
        id: "dropbucket-unfinished-uploads",
        status: "Enabled",
        filter: {},
        abortIncompleteMultipartUpload: { daysAfterInitiation: 2 },
      },
    ],
  });
  const corsRule = {
    allowedOrigins: origins,
    allowedMethods: ["GET", "PUT", "POST", "DELETE", "HEAD"],
    allowedHeaders: HEADERS.split(" "),
    exposeHeaders: [
      "ETag",
      "Date",
      "x-amz-checksum-crc32",
      "x-amz-meta-filename",
      "x-amz-request-id",
      "x-amz-version-id",
      "Accept-Ranges",
      "Content-Range",
    ],
    maxAgeSeconds: 7200,
  };
  write(aws.s3.BucketCorsConfiguration, { corsRules: [corsRule] }, false);

  const provider = new aws.iam.OpenIdConnectProvider(name, { url: identity.issuer, clientIdLists: identity.audiences });

  const host = identity.issuer.replace("https://", "");
  const oidcProviderArn = pulumi.interpolate`arn:${account.partition}:iam::${account.id}:oidc-provider/${host}`;
  const assumeRolePolicy = policyOf({
    Sid: "SignedInUsers",
    Effect: "Allow",
    Principal: { Federated: oidcProviderArn },
    Action: ["sts:AssumeRoleWithWebIdentity", "sts:TagSession"],
    Condition: {
      StringEquals: { [`${host}:aud`]: identity.audiences },
      StringLike: { [`${host}:sub`]: "?*" },
      StringNotLike: { [`${host}:sub`]: ["*/*", "*${*}*", "*${?}*", ".", ".."] },
    },
  });
  const role = new aws.iam.Role(
    name,
    { assumeRolePolicy, path: "/", maxSessionDuration: 3600 },
    { dependsOn: provider },
  );
  const bucketArn = pulumi.interpolate`arn:${account.partition}:s3:::${bucket.bucket}`;
  const Resource = pulumi.interpolate`${bucketArn}/users/\${${host}:sub}/*`;
  const keys = (pattern) => pulumi.interpolate`${bucketArn}/${pattern}`;
  const noUploads = { Effect: "Deny", Action: "s3:PutObject" };
  const policy = new aws.iam.Policy(name, {
    policy: policyOf(
      { Sid: "Files", Effect: "Allow", Action: ACTIONS, Resource },
      { Sid: "NoDotSegments", ...noUploads, Resource: ["*/./*", "*/../*", "*/.", "*/.."].map(keys) },
      { Sid: "NoTags", ...noUploads, Resource: keys("*"), Condition: { Null: { "s3:RequestObjectTagKeys": "false" } } },
    ),
  });
  new aws.iam.RolePolicyAttachment(name, { role: role.name, policyArn: policy.arn });

  const roleArn = pulumi.interpolate`arn:${account.partition}:iam::${account.id}:role/${role.name}`;
  const everything = [bucketArn, keys("*")];
  const deny = (Sid, actions, Condition) => ({
    Sid,
    Effect: "Deny",
    Principal: "*",
    ...actions,
    Resource: everything,
    Condition,
  });
  write(aws.s3.BucketPolicy, {
    policy: policyOf(
      deny("DropbucketDenyPlainHttp", { Action: "s3:*" }, { Bool: { "aws:SecureTransport": "false" } }),
      deny("DropbucketHoldRole1", { NotAction: ACTIONS }, { ArnEquals: { "aws:PrincipalArn": roleArn } }),
    ),
  });

  return { bucketArn, roleArn };
}
