// Rules about settings that AWS keeps one of, however many resources write them.
import { describeResource, isOurs, type Resource } from "../model/resource";
import { SINGLE_SETTINGS, type SingleSetting } from "../model/slots";
import { type Stack, type Target, targetFor } from "../model/stack";
import { capitalised, named } from "../text";
import { block, canonical, groupBy, texts } from "../values";
import type { Rule, Violation } from "./rule";

interface Writer {
  resource: Resource;
  target: Target;
  /** The owner's own input, where that is what writes the setting. */
  prop?: string;
}

/** The component's arguments that add to the settings that it writes. */
const ARGUMENTS: Record<string, string> = {
  "s3.BucketPolicy": "extraBucketPolicy",
  "s3.BucketCorsConfiguration": "origins or corsRules",
  "s3.BucketLifecycleConfiguration": "expireAfterDays or kinds",
  "s3.BucketNotification": "events",
};

function writesInline({ inputs }: Resource, prop: string): boolean {
  if (texts(inputs.__defaults).includes(prop) || (prop === "acl" && inputs.acl === "private")) return false;
  if (prop !== "objectLockConfiguration") return canonical(inputs[prop]) !== "";
  // With no rule, this input only turns Object Lock on, which its own resource needs.
  const { rule, rules } = block(inputs[prop]);
  return canonical(rule ?? rules) !== "";
}

function writersOf(stack: Stack, { kind, owner, reference, inline }: SingleSetting): Writer[] {
  const owners = stack.all(owner).flatMap((resource) => {
    const prop = inline.find((it) => writesInline(resource, it));
    return prop ? [{ resource, target: targetFor(resource), prop }] : [];
  });
  // The engine's order differs from run to run, and an exemption must keep naming the resource that is blamed.
  const others = stack
    .all(kind)
    .toSorted((a, b) => (a.urn < b.urn ? -1 : 1))
    .flatMap((resource) => {
      const target = stack.target(resource, reference, owner);
      return target ? [{ resource, target }] : [];
    });
  return [...owners, ...others];
}

function describeWriter({ resource, prop }: Writer): string {
  return `${prop ? `the ${named(prop)} of ` : ""}${describeResource(resource)}`;
}

function rivalries({ kind }: SingleSetting, writers: [Writer, ...Writer[]]): Violation[] {
  const first = writers.find(({ resource, prop }) => isOurs(resource) && !prop) ?? writers[0];
  const argument = isOurs(first.resource) && ARGUMENTS[kind];
  const fix = argument ? `Remove it, and use the component's ${argument}.` : "Merge them into one.";
  return writers
    .filter((writer) => writer !== first)
    .map((writer) => ({
      resource: writer.resource,
      message:
        `${capitalised(describeWriter(writer))} writes the same setting of ${named(first.target.label)} as ` +
        `${describeWriter(first)}. AWS keeps only one, so the last to deploy erases the other. ${fix}`,
    }));
}

const oneResourcePerSetting: Rule = {
  name: "one-resource-per-setting",
  description: "Only one resource writes each setting of a bucket, and the policy of a queue, topic or key.",
  check: ({ stack }) =>
    SINGLE_SETTINGS.flatMap((setting) =>
      [...groupBy(writersOf(stack, setting), ({ target }) => target.key).values()].flatMap((writers) =>
        rivalries(setting, writers),
      ),
    ),
};

export const SETTING_RULES = [oneResourcePerSetting];
