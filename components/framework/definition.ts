import type * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
import type { Findings } from "./findings";
import type { ComponentType, Scope } from "./scope";

/** What a component keeps in the state for its next deploy. It is no field of the component. */
interface Recorded {
  history?: pulumi.Input<object>;
}

/** A component's output fields. */
export type OutputsOf<Component> = Omit<Component, keyof pulumi.ComponentResource> & Recorded;

/** What a component is made of. `CheckedComponent` runs the parts in this order. */
export interface Definition<Schema extends z.ZodObject, Settings> {
  type: ComponentType;
  /** Cleans each setting on its own, and fills in defaults. */
  schema: Schema;
  /** Rules that span settings. */
  rules?(known: z.output<Schema>, findings: Findings): void;
  /** Checks that must ask AWS or the issuer. Nothing is created until they pass. */
  checks?(scope: Scope, settings: Settings): pulumi.Output<unknown>[];
  /** Declares the resources, and returns the outputs. */
  create(scope: Scope, settings: Settings): Recorded;
}
