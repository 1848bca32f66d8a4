// What the last deploy left in the stack's state.
import type * as pulumi from "@pulumi/pulumi";
import { knownValue } from "./derive";
import { resourceStem } from "./names";
import { aliasUrns, finalError, isMocked, oncePerRun, readResourceOutputs } from "./pulumi-internals";

/** One of dropbucket's components, or a resource under one. */
export interface StateResource {
  urn: string;
  /** Its parents' types and then its own, as in the URN. */
  types: string;
  /** The last part of its own type, such as "Bucket". */
  kind: string;
  name: string;
  // biome-ignore lint/suspicious/noExplicitAny: each type of resource has its own, and any may be missing
  outputs: Record<string, any>;
}

export class StackState {
  readonly resources: StateResource[];
  readonly #byUrn: Map<string, StateResource>;

  constructor(outputsByUrn: [urn: string, outputs: object][]) {
    this.resources = outputsByUrn.map(([urn, outputs]) => {
      const [, , types = "", ...name] = urn.split("::");
      return { urn, types, kind: types.slice(types.lastIndexOf(":") + 1), name: name.join("::"), outputs };
    });
    this.#byUrn = new Map(this.resources.map((resource) => [resource.urn, resource]));
  }

  get(urn: string | undefined): StateResource | undefined {
    return this.#byUrn.get(urn ?? "");
  }

  /** `types` lead from the parent to the child, as in a URN. Most children are named after the parent's stem. */
  child(parent: StateResource | undefined, types: string, name?: string): StateResource | undefined {
    if (!parent) return undefined;
    const path = parent.urn.slice(0, -`::${parent.name}`.length);
    return this.get(`${path}$${types}::${name ?? resourceStem(parent.name)}`);
  }

  /** The component as it was deployed, perhaps under a name that is now an alias. */
  async find(component: pulumi.Resource): Promise<StateResource | undefined> {
    if (this.resources.length === 0) return undefined;
    const urns = await Promise.all([component.urn, ...aliasUrns(component)].map(knownValue));
    return urns.map((urn) => this.get(urn)).find(Boolean);
  }
}

const READ_TRIES = 4;
const RETRY_MS = 200;

/** The engine is writing a checkpoint at this very time, and a local backend fails a read that meets a write. */
async function readOurResources(tries = READ_TRIES): ReturnType<typeof readResourceOutputs> {
  try {
    return await readResourceOutputs((urn) => urn.includes("dropbucket:index:"));
  } catch (error) {
    if (isMocked()) return [];
    if (tries === 1) throw error;
    await new Promise((wake) => setTimeout(wake, RETRY_MS));
    return readOurResources(tries - 1);
  }
}

/** Read once, before any component has written, so that all of them compare with the same state. */
export const readStackState = oncePerRun(async (): Promise<StackState> => {
  try {
    return new StackState(await readOurResources());
  } catch (error) {
    throw finalError(
      `dropbucket could not read this stack's state, so it cannot tell whether the deploy would harm stored files: ${(error as Error).message}\n` +
        "Check that the Pulumi CLI is up to date and can reach its backend, and try again.",
    );
  }
});
