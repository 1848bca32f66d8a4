import { markBrowserRoles } from "./browsers";
import { bucketsOf } from "./buckets";
import { holdersOf } from "./holders";
import type { Resource } from "./resource";
import { Stack } from "./stack";
import type { World } from "./world";

export function worldOf(resources: Resource[]): World {
  const stack = new Stack(resources);
  const buckets = bucketsOf(stack);
  const world = { stack, buckets, holders: holdersOf(stack, buckets) };
  markBrowserRoles(world);
  return world;
}
