import * as pulumi from "@pulumi/pulumi";
import { type ChangeCheck, warnOnChange } from "./change-warning";
import { type ComponentType, TYPE_TOKENS } from "./type-tokens";

/** Where a feature declares its resources. */
export interface Scope {
  /** The component's name, from which theirs derive. */
  name: string;
  /** How messages name the component. */
  subject: string;
  parent: pulumi.Resource;
  /** For every resource that takes tags. */
  tags?: pulumi.Input<Record<string, string>>;
  /** For every role. */
  permissionsBoundary?: pulumi.Input<string>;
}

/** A scope under a component that only gathers one feature's resources. */
export function subScope(scope: Scope, type: ComponentType, inputs: pulumi.Inputs = {}, onChange?: ChangeCheck): Scope {
  const parent = new pulumi.ComponentResource(TYPE_TOKENS[type], scope.name, inputs, {
    parent: scope.parent,
    ...warnOnChange(scope.subject, onChange),
  });
  return { ...scope, parent };
}
