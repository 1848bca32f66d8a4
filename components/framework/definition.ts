import type * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
import type { Findings } from "./findings";
import type { ComponentType, Scope } from "./scope";

/** A component's output fields. */
export type OutputsOf<Component> = Omit<Component, keyof pulumi.ComponentResource>;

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
  create(scope: Scope, settings: Settings): object;
}
