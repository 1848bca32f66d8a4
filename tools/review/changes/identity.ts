// OIDC providers, identities that go, and the settings of a role that are not policies.

import { type Comparison, paired } from "../comparison";
import { type Finding, finding } from "../finding";
import { textsOf } from "../iam/pattern";
import { AUDIENCE_KEY, issuersOf, requirementOn } from "../iam/sign-in";
import { PROVIDER, providerIssuer } from "../model/holders";
import { describeUnread, fingerprint, isOurs, labelOf, type Resource, unreadInput } from "../model/resource";
import { type Stack, targetFor } from "../model/stack";
import { type Change, isRemoval, OP_WORDS } from "../preview";
import { named, namedList } from "../text";
import { hiddenIn, texts } from "../values";
import type { Delta } from "./deltas";

const DEFAULT_SESSION_SECONDS = 3600;

function providersOf(stack: Stack): Map<string, Resource> {
  return new Map(stack.all(PROVIDER).map((provider) => [providerIssuer(provider) ?? provider.urn, provider]));
}

/** The pairs of issuer and audience that have a row already, from a trust policy. */
function toldAudiences(deltas: Delta[], side: "granted" | "revoked"): Set<string> {
  const pairs = deltas
    .flatMap((delta) => (delta.holder.type === "entry" ? delta[side] : []))
    .flatMap((part) => {
      const audiences = requirementOn(part, AUDIENCE_KEY);
      return issuersOf(part).flatMap((issuer) => (audiences ? textsOf(audiences) : []).map((it) => `${issuer} ${it}`));
    });
  return new Set(pairs);
}

export function providerChanges({ before, after }: Comparison, deltas: Delta[]): Finding[] {
  const told = { gained: toldAudiences(deltas, "granted"), lost: toldAudiences(deltas, "revoked") };
  return paired(providersOf(before.stack), providersOf(after.stack)).flatMap(({ old, next, either }) => {
    if (!next) return [];
    const issuer = providerIssuer(next);
    const unread = ["url", "clientIdLists"].filter(
      (prop) =>
        [old, next].some((side) => hiddenIn(side?.inputs[prop])) &&
        (!old || fingerprint(old, prop) !== fingerprint(next, prop)),
    );
    if (unread.length > 0) {
      return unread.map((prop) => {
        const side = hiddenIn(next.inputs[prop]) ? next : (old ?? next);
        return finding("unknown", next, describeUnread(unreadInput(side, prop)));
      });
    }
    const [oldIds, newIds] = [texts(old?.inputs.clientIdLists), texts(next.inputs.clientIdLists)];
    return (["gained", "lost"] as const).flatMap((direction) => {
      const [some, others] = direction === "gained" ? [newIds, oldIds] : [oldIds, newIds];
      const audiences = some.filter((id) => !others.includes(id) && !told[direction].has(`${issuer} ${id}`));
      if (audiences.length === 0) return [];
      const accepts = direction === "gained" ? "now accepts" : "no longer accepts";
      const tokens = `tokens from ${named(issuer ?? either.name)} with the audience ${namedList(audiences, "or")}`;
      return [finding(direction, next, `the account ${accepts} ${tokens}`)];
    });
  });
}

function boundaryChange(before: Resource, after: Resource): Finding[] {
  const prop = "permissionsBoundary";
  if (fingerprint(before, prop) === fingerprint(after, prop)) return [];
  const identity = `${after.kind === "iam.Role" ? "role" : "user"} ${named(labelOf(after))}`;
  const [old, next] = [before.inputs[prop], after.inputs[prop]];
  if (!old) return [finding("lost", after, `${identity} is now limited by a permissions boundary`)];
  if (!next) return [finding("gained", after, `${identity} is no longer limited by a permissions boundary`)];
  return [finding("unknown", after, `${identity} gets another permissions boundary, which may allow more`)];
}

function sessionChange(before: Resource, after: Resource): Finding[] {
  const prop = "maxSessionDuration";
  if (fingerprint(before, prop) === fingerprint(after, prop)) return [];
  const [old = 0, next = 0] = [before, after].map(({ inputs }) => Number(inputs[prop] ?? DEFAULT_SESSION_SECONDS));
  const sessions = `sessions of role ${named(labelOf(after))}`;
  if (Number.isNaN(next - old))
    return [finding("unknown", after, `the length of ${sessions} changes to or from a hidden value`)];
  if (old === next) return [];
  return [finding(next > old ? "gained" : "lost", after, `${sessions} now last up to ${next} seconds, not ${old}`)];
}

export function identityRemovals({ op, before }: Change, worlds: Comparison): Finding[] {
  const type = /^iam\.(Role|User|Group)$/.exec(before?.kind ?? "")?.[1]?.toLowerCase();
  if (!before || !type || before.retained || !isRemoval({ op })) return [];
  // The signer's and the scanner's roles go with the one resource that uses them.
  const { forBrowsers } = worlds.before.holders.get(`${type} ${targetFor(before).key}`) ?? {};
  if (isOurs(before) && !forBrowsers) return [];
  const sentence = `${type} ${named(labelOf(before))} is ${OP_WORDS[op]}, which locks out whoever still uses it`;
  return [finding("risk", before, sentence)];
}

export function identityChanges({ before, after }: Change): Finding[] {
  if (!before || !after || (after.kind !== "iam.Role" && after.kind !== "iam.User")) return [];
  return [...boundaryChange(before, after), ...sessionChange(before, after)];
}
