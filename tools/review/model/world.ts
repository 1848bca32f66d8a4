import type { Bucket } from "./buckets";
import type { Holder } from "./holders";
import type { Stack } from "./stack";

/** What a set of resources amounts to. The diff compares two of these, and the policy pack checks one. */
export interface World {
  stack: Stack;
  buckets: Map<string, Bucket>;
  holders: Map<string, Holder>;
}
