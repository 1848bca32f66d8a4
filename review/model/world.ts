import { type Bucket, bucketsOf } from "./buckets";
import { type Holder, holdersOf } from "./holders";
import type { Resource } from "./resource";
import { Stack } from "./stack";

/** What a set of resources amounts to. The diff compares two of these, and the policy pack checks one. */
export interface World {
  stack: Stack;
  buckets: Map<string, Bucket>;
  holders: Map<string, Holder>;
}

export function worldOf(resources: Resource[]): World {
  const stack = new Stack(resources);
  const buckets = bucketsOf(stack);
  return { stack, buckets, holders: holdersOf(stack, buckets) };
}
