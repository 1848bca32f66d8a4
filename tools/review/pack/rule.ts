import type { Resource } from "../model/resource";
import type { World } from "../model/world";

export interface Violation {
  /** The resource to change, or to exempt. */
  resource: Resource;
  /** What is wrong, then the fix. */
  message: string;
}

export interface Rule {
  /** Users' configuration refers to it, so it never changes. */
  name: string;
  description: string;
  /** Warns, where the others fail the preview. */
  advisory?: boolean;
  check(world: World): Violation[];
}
