import { THREAT_MARKER } from "../../tools/sandbox/scanner/scan";
import type { Sandbox } from "../../tools/sandbox/start";
import type { StoredFile } from "./model";

/** Whatever the settings are, so that a change which reaches too far finds something there. */
export const FOLDERS = [
  "users/alice/",
  "users/bob/",
  "files/alice/",
  "orgs/acme/alice/",
  "avatars/alice/",
  "exports/alice/",
  "staff/sam/",
  "app/",
];

/** Stores a file as the account's root, under the bucket's own encryption, and waits for its verdict. */
export async function store(
  { aws, scanner }: Sandbox,
  bucket: string,
  key: string,
  isThreat = false,
): Promise<StoredFile> {
  const location = { Bucket: bucket, Key: key };
  const { SSEKMSKeyId } = await aws.s3.putObject({ ...location, Body: isThreat ? `${key} ${THREAT_MARKER}` : key });
  await scanner.settled();
  const { TagSet = [] } = await aws.s3.getObjectTagging(location);
  return { bucket, key, keyArn: SSEKMSKeyId, verdict: TagSet[0]?.Value };
}
