// Puts the drafts that the component logs in the place of policies that wait for a new key's or distribution's ARN.
import { DISTRIBUTION_ARN_PLACEHOLDER, DRAFT_HEADING, KEY_ARN_PLACEHOLDER } from "../../core/review/policy-draft";
import type { Resource } from "./model/resource";
import { Stack } from "./model/stack";
import { hiddenIn, knownText, type Props } from "./values";

const PLACEHOLDERS = [
  { placeholder: KEY_ARN_PLACEHOLDER, kind: "kms.Key", noun: "key" },
  { placeholder: DISTRIBUTION_ARN_PLACEHOLDER, kind: "cloudfront.Distribution", noun: "distribution" },
];

function draftsIn(diagnostics: Props[]): Map<unknown, string> {
  const drafts = new Map<unknown, string>();
  for (const { urn, message } of diagnostics) {
    if (String(message).startsWith(DRAFT_HEADING)) drafts.set(urn, String(message).slice(DRAFT_HEADING.length));
  }
  return drafts;
}

/** Nothing unless each placeholder stands for the one new resource that the engine says the policy comes from. */
function filledIn(draft: string, policy: Resource, stack: Stack): string | undefined {
  let document = draft;
  for (const { placeholder, kind, noun } of PLACEHOLDERS.filter((it) => draft.includes(it.placeholder))) {
    const [source, ...others] = stack.sourcesOf(policy, "policy", kind).filter(({ outputs }) => !knownText(outputs.id));
    if (!source || others.length > 0) return undefined;
    // With a stand-in for its ARN, the new resource is found from a policy as any other is.
    const standIn = `new ${noun} ${source.name.replace(/[^\w.-]/g, "_")}`;
    source.outputs = { arn: standIn };
    document = document.replaceAll(placeholder, standIn);
  }
  return document;
}

/** Changes the resources in place. */
export function applyDrafts(resources: Resource[], diagnostics: Props[]): void {
  const drafts = draftsIn(diagnostics);
  if (drafts.size === 0) return;
  const stack = new Stack(resources);
  for (const resource of resources) {
    const draft = drafts.get(resource.urn);
    const policy = draft && hiddenIn(resource.inputs.policy) === "unknown" && filledIn(draft, resource, stack);
    if (policy) resource.inputs = { ...resource.inputs, policy };
  }
}
