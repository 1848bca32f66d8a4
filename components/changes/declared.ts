// What the components of one program declare for each bucket, so that the parts obey the same rules as the whole.
import { oncePerRun } from "../framework/pulumi-internals";
import type { Grant } from "./folders";

export interface Declared {
  /** Whether this program has the bucket itself. */
  isOurs: boolean;
  /** The component that writes the bucket's policy. */
  policyWriter?: string;
  grants: { subject: string; grant: Grant }[];
}

const byBucket = oncePerRun(() => new Map<string, Declared>());

/** What has been declared so far. Each component adds its own, and compares itself with those before it. */
export function declaredFor(bucketName: string): Declared {
  const declared = byBucket().get(bucketName) ?? { isOurs: false, grants: [] };
  byBucket().set(bucketName, declared);
  return declared;
}
