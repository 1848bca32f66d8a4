// AWS keeps one policy for a bucket, and one attachment of a policy to a role, however many resources write it.
// Deleting any of those resources removes it.
import { knownText, unique } from "../values";
import { SETTINGS } from "./buckets";
import { GUARDED } from "./holders";
import type { Resource } from "./resource";
import type { Stack } from "./stack";

/** An input that tells one slot from another, and the kind of resource that it names, if any. */
type Part = [prop: string, kind?: string];

const POLICY: Part = ["policyArn", "iam.Policy"];

/** A setting that its owner has one of: the kind that writes it, and that kind's input that names the owner. */
export interface SingleSetting {
  kind: string;
  owner: string;
  reference: string;
  /** The owner's own inputs that write it too. */
  inline: string[];
}

/** The bucket's inputs that the diff does not read as settings. `BucketV2` spells them in the plural. */
const OTHER_INLINE: Record<string, string[]> = {
  "s3.BucketAbac": [],
  "s3.BucketAcl": ["grants"],
  "s3.BucketLogging": ["logging", "loggings"],
  "s3.BucketMetadataConfiguration": [],
  "s3.BucketObjectLockConfiguration": ["objectLockConfiguration"],
  "s3.BucketReplicationConfig": ["replicationConfiguration", "replicationConfigurations"],
  "s3.BucketRequestPaymentConfiguration": ["requestPayer"],
  "s3.BucketServerSideEncryptionConfiguration": [
    "serverSideEncryptionConfiguration",
    "serverSideEncryptionConfigurations",
  ],
  "s3.BucketWebsiteConfiguration": ["website", "websites"],
};
const READ_INLINE = new Map<string, string[]>(Object.values(SETTINGS).map(({ kind, inline }) => [kind, inline]));

export const SINGLE_SETTINGS: SingleSetting[] = [
  ...unique([...READ_INLINE.keys(), ...Object.keys(OTHER_INLINE)]).map((kind) => ({
    kind,
    owner: "s3.Bucket",
    reference: "bucket",
    inline: [...(READ_INLINE.get(kind) ?? []), ...(OTHER_INLINE[kind] ?? [])],
  })),
  ...GUARDED.map(([, owner, kind, reference]) => ({ kind, owner, reference, inline: ["policy"] })),
];

const SLOTS = new Map<string, Part[]>([
  ...SINGLE_SETTINGS.map(({ kind, owner, reference }): [string, Part[]] => [kind, [[reference, owner]]]),
  ...["Role", "User", "Group"].flatMap((identity): [string, Part[]][] => {
    const owner: Part = [identity.toLowerCase(), `iam.${identity}`];
    return [
      [`iam.${identity}Policy`, [owner, ["name"]]],
      [`iam.${identity}PolicyAttachment`, [owner, POLICY]],
    ];
  }),
  ["iam.PolicyAttachment", [POLICY]],
]);

/** Equal for resources that write the same thing in AWS. */
export function slotOf(stack: Stack, resource: Resource): string | undefined {
  const parts = SLOTS.get(resource.kind)?.map(([prop, kind]) =>
    kind ? stack.target(resource, prop, kind)?.key : knownText(resource.inputs[prop]),
  );
  return parts?.every(Boolean) ? JSON.stringify([resource.kind, ...parts]) : undefined;
}
