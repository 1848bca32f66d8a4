// Some settings are harmless in themselves, and harm only after others. The rules see one state, so cannot tell.
import { AsyncResource } from "node:async_hooks";
import { randomUUID } from "node:crypto";
import * as pulumi from "@pulumi/pulumi";
import type { Problem } from "../../core/settings/problems";
import { warn } from "./findings";
import { currentRun, engineCallsBack } from "./pulumi-internals";

/** Compares a resource's deployed inputs with its new ones. A secret or unknown input is not plain text there. */
export type ChangeCheck = (before: pulumi.Inputs, after: pulumi.Inputs) => Problem[] | Promise<Problem[]>;

/** What each run has warned of. Several resources may see one loss. */
const warned = new WeakMap<object, Set<string>>();

function warnOnce(run: object, subject: string, problem: Problem): void {
  const messages = warned.get(run) ?? new Set();
  if (messages.has(subject + problem.message)) return;
  warned.set(run, messages.add(subject + problem.message));
  // Not awaited: logs go out in one queue, where an earlier one may be waiting for the resource that this hook holds up.
  warn(subject, problem);
}

/** Options that run the check before the resource is updated, in the preview too, and warn of what it finds. */
export function warnOnChange(subject: string, check: ChangeCheck | undefined): pulumi.ResourceOptions {
  const run = currentRun();
  if (!check || !run || !engineCallsBack()) return {};
  // Bound, so that the warning reaches this run's log where one process has several.
  const callback = AsyncResource.bind(async ({ oldInputs = {}, newInputs = {} }: pulumi.ResourceHookArgs) => {
    for (const problem of await check(oldInputs, newInputs)) warnOnce(run, subject, problem);
  });
  // A hook's name must be unique in the stack, and a component's need not be.
  return {
    hooks: { beforeUpdate: [new pulumi.ResourceHook(`dropbucket-${randomUUID()}`, callback, { onDryRun: true })] },
  };
}
