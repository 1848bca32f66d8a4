import * as pulumi from "@pulumi/pulumi";
import type { z } from "zod";
import { checkArgs } from "./check-args";
import type { Definition } from "./definition";
import { gated, heldOutputs, waitFor } from "./gate";
import { requirePulumi } from "./pulumi-version";
import type { Scope } from "./scope";
import { TYPE_TOKENS } from "./scope";

/** A component that checks its arguments, and creates nothing until every check has passed. */
export abstract class CheckedComponent extends pulumi.ComponentResource {
  /**
   * Sets the outputs, so a subclass only `declare`s them.
   * @internal
   */
  protected constructor(
    definition: Definition<z.ZodObject, object>,
    name: string,
    args: object,
    opts: pulumi.ComponentResourceOptions,
  ) {
    const subject = `${definition.type} ${JSON.stringify(name)}`;
    const { settings, pending } = checkArgs(subject, args, definition.schema, definition.rules);
    super(TYPE_TOKENS[definition.type], name, {}, gated(opts));

    const { tags, permissionsBoundary } = settings as Partial<Scope>;
    const scope = { name, subject, parent: this, tags, permissionsBoundary };
    waitFor(this, [requirePulumi(), ...pending, ...(definition.checks?.(scope, settings) ?? [])]);

    const { history, ...fields } = definition.create(scope, settings);
    const outputs = heldOutputs(this, fields);
    Object.assign(this, outputs);
    this.registerOutputs({ ...outputs, history });
  }
}
