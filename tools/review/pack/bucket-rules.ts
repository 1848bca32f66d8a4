// Rules about a bucket's own settings.

import { isOpenOrigin } from "../../../core/cors/origins";
import { type CorsRule, includesHeader } from "../../../core/cors/rules";
import { type Conditions, isPublic } from "../../../core/iam/statement";
import { actionPattern, Pattern, surelyMatches, textsOf } from "../iam/pattern";
import { isPlainHttpTest, type Statement } from "../iam/statement";
import { browserHolders } from "../model/browsers";
import { corsRulesOf, lifecycleOf } from "../model/bucket-rules";
import { type Bucket, PUBLIC_ACCESS_FLAGS } from "../model/buckets";
import { type Holder, withEffect } from "../model/holders";
import type { World } from "../model/world";
import { listed, named, namedList } from "../text";
import { hiddenIn, isTrue, records, unique } from "../values";
import { browserBuckets, mayUpload } from "./role-rules";
import type { Rule, Violation } from "./rule";

const WRITE_METHODS = ["PUT", "POST", "DELETE"];
const PUBLIC_ACLS = ["public-read", "public-read-write", "authenticated-read"];
const PUBLIC_GROUP = /groups\/global\/(AllUsers|AuthenticatedUsers)/;

function bucketRule(name: string, description: string, check: (bucket: Bucket, world: World) => Violation[]): Rule {
  return { name, description, check: (world) => [...world.buckets.values()].flatMap((bucket) => check(bucket, world)) };
}

function policyOf(bucket: Bucket, { holders }: World): Holder | undefined {
  return holders.get(`bucket ${bucket.key}`);
}

function writes({ allowedMethods }: CorsRule): boolean {
  return allowedMethods.some((method) => WRITE_METHODS.includes(method));
}

const noOpenOrigin = bucketRule(
  "no-open-origin",
  "Only sites that you name may write to a bucket.",
  ({ label, settings: { cors } }) => {
    const origins = unique(
      corsRulesOf(cors)
        .filter(writes)
        .flatMap((rule) => rule.allowedOrigins.filter(isOpenOrigin)),
    );
    if (!cors || origins.length === 0) return [];
    const message =
      `The origin ${namedList(origins)} lets pages on any site write to bucket ${named(label)}. ` +
      'List your own sites, such as "https://app.example.com".';
    return [{ resource: cors.resource, message }];
  },
);

const exposeEtag = bucketRule(
  "expose-etag",
  "A CORS rule that allows PUT exposes ETag, as multipart uploads need.",
  ({ label, settings: { cors } }) => {
    const rules = corsRulesOf(cors);
    const puts = rules.filter(({ allowedMethods }) => allowedMethods.includes("PUT"));
    // S3 uses the first rule that matches, and the AWS provider sends them in any order.
    return puts.flatMap((rule) => {
      if (!cors || includesHeader(rule.exposeHeaders, "ETag") || hiddenIn(rule.exposeHeaders)) return [];
      const message =
        `CORS rule ${rules.indexOf(rule) + 1} of bucket ${named(label)} allows PUT and does not expose ETag, ` +
        'so a browser cannot finish a multipart upload. Add "ETag" to its exposeHeaders.';
      return [{ resource: cors.resource, message }];
    });
  },
);

function refusesPlainHttp({ label }: Bucket, denies: Statement[]): boolean {
  const blanket = denies.filter(
    ({ principals, actions, conditions }) =>
      textsOf(principals).includes("*") &&
      surelyMatches(actions, actionPattern("s3:*")) &&
      conditions.some(isPlainHttpTest) &&
      // AWS advises sparing its own services, whose calls may not say that they use TLS.
      conditions.every((it) => isPlainHttpTest(it) || /^aws:PrincipalIsAWSService$/i.test(it.key)),
  );
  return ["", "/*"].every((suffix) =>
    blanket.some(({ resources }) => {
      const partition = /^arn:([\w-]+):/.exec(textsOf(resources)[0] ?? "")?.[1] ?? "aws";
      return surelyMatches(resources, new Pattern(`arn:${partition}:s3:::${label}${suffix}`));
    }),
  );
}

const tlsOnly: Rule = {
  name: "tls-only",
  description: "A bucket that browsers reach refuses plain HTTP.",
  check: (world) =>
    browserBuckets(world).flatMap((bucket) => {
      const policy = policyOf(bucket, world);
      const resource = bucket.resource ?? bucket.settings.policy?.resource;
      if (!resource || policy?.unread.length || refusesPlainHttp(bucket, withEffect(policy, "Deny"))) return [];
      const message =
        `Bucket ${named(bucket.label)} accepts plain HTTP. In its policy, deny s3:* to everyone, on the bucket and on ` +
        'its files, when aws:SecureTransport is "false".';
      return [{ resource, message }];
    }),
};

function allowsEveryone({ principals, conditions }: Statement): boolean {
  const Condition: Conditions = {};
  for (const it of conditions) Condition[it.operator] = { ...Condition[it.operator], [it.key]: textsOf(it) };
  return textsOf(principals).some((principal) => {
    const [, type = "AWS", value = principal] = /^(\w+):(.*)$/s.exec(principal) ?? [];
    return isPublic({ Effect: "Allow", Principal: { [type]: value }, Condition });
  });
}

const noPublicAccess = bucketRule(
  "no-public-access",
  "No policy, ACL or missing block makes a bucket public.",
  (bucket, world) => {
    const name = `Bucket ${named(bucket.label)}`;
    const { publicAccess, acl } = bucket.settings;
    const flags = PUBLIC_ACCESS_FLAGS.filter((flag) => {
      const value = publicAccess?.resource.inputs[flag];
      return !isTrue(value) && !hiddenIn(value);
    });
    const grantsAll = ({ inputs }: Violation["resource"]): boolean =>
      PUBLIC_ACLS.includes(String(inputs.acl)) ||
      PUBLIC_GROUP.test(JSON.stringify([...records(inputs.grants), ...records(inputs.accessControlPolicy)]));
    return [
      ...withEffect(policyOf(bucket, world), "Allow")
        .filter(allowsEveryone)
        .map(({ source, actions }) => ({
          resource: source,
          message: `${name} has a policy that allows everyone ${namedList(textsOf(actions))}. Name the principals, with no wildcard in a condition that limits them, and serve public files through CloudFront.`,
        })),
      ...(publicAccess && flags.length > 0
        ? [{ resource: publicAccess.resource, message: `${name} can be made public. Set ${listed(flags)} to true.` }]
        : []),
      ...unique([acl?.resource, bucket.resource]).flatMap((resource) =>
        resource && grantsAll(resource)
          ? [{ resource, message: `${name} has a public ACL. Remove it, and grant access by policy.` }]
          : [],
      ),
    ];
  },
);

const abortUnfinishedUploads: Rule = {
  name: "abort-unfinished-uploads",
  description: "A bucket that takes uploads from browsers discards those that never finish.",
  check(world): Violation[] {
    const uploaders = browserHolders(world);
    return [...world.buckets.values()].flatMap((bucket) => {
      const { resource, label, settings } = bucket;
      const cleansUp =
        hiddenIn(settings.lifecycle?.value) || lifecycleOf(settings.lifecycle).some(({ action }) => action === "abort");
      if (!resource || cleansUp) return [];
      if (!corsRulesOf(settings.cors).some(writes) && !uploaders.some((role) => mayUpload(role, bucket))) return [];
      const message =
        `Bucket ${named(label)} keeps the parts of unfinished uploads for ever, unseen and billed. ` +
        "Add a lifecycle rule with abortIncompleteMultipartUpload: { daysAfterInitiation: 2 }.";
      return [{ resource, message }];
    });
  },
};

export const BUCKET_RULES = [noOpenOrigin, exposeEtag, tlsOnly, noPublicAccess, abortUnfinishedUploads];
