// What the components of one program declare for each bucket, so that the parts obey the same rules as the whole.
import { quote } from "../../core/settings/problems";
import { settingsError } from "../framework/findings";
import { oncePerRun } from "../framework/pulumi-internals";
import type { Scope } from "../framework/scope";
import type { Grant } from "./folders";

export interface Declared {
  /** Whether this program has the bucket itself. */
  isOurs: boolean;
  /** The component that writes the bucket's policy. */
  policyWriter?: Scope;
  /** The component that has the bucket encrypt with a KMS key. */
  keyHolder?: string;
  grants: { subject: string; grant: Grant }[];
}

const byBucket = oncePerRun(() => new Map<string, Declared>());

/** What has been declared so far. Each component adds its own, and compares itself with those before it. */
export function declaredFor(bucketName: string): Declared {
  const declared = byBucket().get(bucketName) ?? { isOurs: false, grants: [] };
  byBucket().set(bucketName, declared);
  return declared;
}

/** Throws if another component writes the bucket's policy, since each would erase the other's. */
export function claimPolicy(scope: Scope, bucketName: string): void {
  const declared = declaredFor(bucketName);
  declared.policyWriter ??= scope;
  if (declared.policyWriter === scope) return;
  const message = `${quote(bucketName)} has one policy, which ${declared.policyWriter.subject} writes too. Give all the roles and statements to one component.`;
  throw settingsError(scope.subject, [{ path: ["bucketName"], message }]);
}
