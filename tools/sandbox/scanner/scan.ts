// One scan, with the requests that GuardDuty's role must allow and the tag and event that GuardDuty leaves.
import type { S3 } from "@aws-sdk/client-s3";
import type { AwsClients } from "../aws";
import { asScanner, planFor, VALIDATION_KEY } from "../provider/guardduty";

/** A file that holds this text is flagged. Nothing else is. */
export const THREAT_MARKER = "DROPBUCKET-TEST-THREAT";
const STATUS_TAG = "GuardDutyMalwareScanStatus";

export interface NewObject {
  id: string;
  region: string;
  bucket: string;
  key: string;
  etag: string;
  versionId: string | null;
}

type Verdict = "NO_THREATS_FOUND" | "THREATS_FOUND" | "ACCESS_DENIED";

interface Location {
  Bucket: string;
  Key: string;
  VersionId?: string;
}

async function holdsMarker(chunks: AsyncIterable<Buffer>): Promise<boolean> {
  let tail: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const joined = Buffer.concat([tail, chunk]);
    if (joined.includes(THREAT_MARKER)) return true;
    tail = joined.subarray(-THREAT_MARKER.length);
  }
  return false;
}

async function verdictOn(s3: S3, location: Location, etag: string): Promise<Verdict> {
  try {
    const { Body } = await s3.getObject({ ...location, IfMatch: etag });
    return (await holdsMarker(Body as AsyncIterable<Buffer>)) ? "THREATS_FOUND" : "NO_THREATS_FOUND";
  } catch (error) {
    if (/^(AccessDenied|KMS\.)/.test((error as Error).name)) return "ACCESS_DENIED";
    throw error;
  }
}

async function tag(s3: S3, location: Location, verdict: Verdict): Promise<void> {
  const { TagSet = [] } = await s3.getObjectTagging(location);
  const others = TagSet.filter(({ Key }) => Key !== STATUS_TAG);
  await s3.putObjectTagging({ ...location, Tagging: { TagSet: [...others, { Key: STATUS_TAG, Value: verdict }] } });
}

function detailOf({ bucket, key, etag, versionId }: NewObject, verdict: Verdict): object {
  return {
    schemaVersion: "1.0",
    scanStatus: verdict === "ACCESS_DENIED" ? "SKIPPED" : "COMPLETED",
    resourceType: "S3_OBJECT",
    s3ObjectDetails: {
      bucketName: bucket,
      objectKey: key,
      eTag: etag.replaceAll('"', ""),
      versionId,
      s3Throttled: false,
    },
    scanResultDetails: {
      scanResultStatus: verdict,
      threats: verdict === "THREATS_FOUND" ? [{ name: THREAT_MARKER }] : null,
    },
  };
}

/** Does nothing for an object that no plan covers. */
export async function scan(root: AwsClients, object: NewObject): Promise<void> {
  const plan = await planFor(root, object.bucket);
  if (!plan || object.key === VALIDATION_KEY) return;
  const { objectPrefixes = [] } = plan.protectedResource.s3Bucket;
  if (objectPrefixes.length > 0 && !objectPrefixes.some((prefix) => object.key.startsWith(prefix))) return;

  const regional = root.with({ region: object.region });
  const { s3 } = await asScanner(regional, plan.role);
  const location = { Bucket: object.bucket, Key: object.key, VersionId: object.versionId ?? undefined };
  const verdict = await verdictOn(s3, location, object.etag);
  if (plan.actions?.[0]?.taggings[0]?.status === "ENABLED") await tag(s3, location, verdict);
  const event = {
    Source: "aws.guardduty",
    DetailType: "GuardDuty Malware Protection Object Scan Result",
    Resources: [plan.arn],
    Detail: JSON.stringify(detailOf(object, verdict)),
  };
  await regional.events.putEvents({ Entries: [event] });
}
