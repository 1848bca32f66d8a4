// What CloudFront would serve, judged from the stored distribution, the bucket's policy and the key's.
import { unlessMissing } from "../../tools/sandbox/aws";
import { allRecords } from "../../tools/sandbox/provider/records";
import type { Sandbox } from "../../tools/sandbox/start";
import { isAllowed } from "../support/iam";
import type { StoredFile } from "./model";

const statementsIn = (answer?: { Policy?: string }) => JSON.parse(answer?.Policy ?? "{}").Statement ?? [];

function behaviourFor({ orderedCacheBehaviors = [], defaultCacheBehavior }, key: string) {
  const matches = ({ pathPattern }) => {
    const source = pathPattern
      .replace(/^\//, "")
      .replace(/[^\w*?]/g, "\\$&")
      .replaceAll("*", ".*")
      .replaceAll("?", ".");
    return new RegExp(`^${source}$`).test(key);
  };
  return orderedCacheBehaviors.find(matches) ?? defaultCacheBehavior;
}

/** Reads the account once. The result tells whether a link, signed with that key or with none, gives the file. */
export async function cdnAsItStands({ aws }: Sandbox, files: StoredFile[]) {
  const records = await allRecords<any>(aws, "cloudfront");
  const distributions = records.filter((record) => record.origins && record.enabled);
  const byId = (id: string) => records.find((record) => record.id === id);
  const policies = new Map<string, object[]>();
  for (const { bucket: Bucket, keyArn: KeyId } of distributions.length > 0 ? files : []) {
    if (!policies.has(Bucket))
      policies.set(Bucket, statementsIn(await unlessMissing(aws.s3.getBucketPolicy({ Bucket }))));
    if (KeyId && !policies.has(KeyId)) policies.set(KeyId, statementsIn(await aws.kms.getKeyPolicy({ KeyId })));
  }

  function serves(distribution, linkKey: string | undefined, { bucket, key, keyArn, verdict }: StoredFile) {
    const { trustedKeyGroups = [], targetOriginId } = behaviourFor(distribution, key);
    const trusted = trustedKeyGroups.flatMap((group) => byId(group)?.items ?? []).map((id) => byId(id)?.encodedKey);
    if (trustedKeyGroups.length > 0 && !(linkKey && trusted.includes(linkKey))) return false;
    const origin = distribution.origins.find(({ originId }) => originId === targetOriginId);
    if (!origin.domainName.startsWith(`${bucket}.s3.`) || !byId(origin.originAccessControlId)) return false;
    const context = {
      "aws:PrincipalArn": undefined,
      "aws:SourceArn": distribution.arn,
      "aws:SecureTransport": "true",
      "s3:ExistingObjectTag/GuardDutyMalwareScanStatus": verdict,
    };
    const allows = (owner: string, action: string, resource: string) =>
      isAllowed(policies.get(owner), { principal: "cloudfront.amazonaws.com", action, resource, context });
    return (
      allows(bucket, "s3:GetObject", `arn:aws:s3:::${bucket}/${key}`) &&
      (!keyArn || allows(keyArn, "kms:Decrypt", keyArn))
    );
  }

  return (linkKey: string | undefined, file: StoredFile): boolean =>
    distributions.some((it) => serves(it, linkKey, file));
}
