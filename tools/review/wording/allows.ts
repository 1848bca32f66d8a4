// One row for each who, what and where that some parts of Allow statements give or take away.
import { accessFinding, type Direction, type Finding, type Gravity } from "../finding";
import { textsOf } from "../iam/pattern";
import { listingLimit, reachOf } from "../iam/places";
import { requirementOn } from "../iam/sign-in";
import type { Condition, Statement } from "../iam/statement";
import type { Holder } from "../model/holders";
import { principalRoles } from "../model/principals";
import { isOurs } from "../model/resource";
import { distributionsOf } from "../model/routes";
import type { World } from "../model/world";
import { namedList } from "../text";
import { groupBy } from "../values";
import { entryRow } from "./entries";
import { actionColumn, describeActions, describeTarget, mergedUse, tellsListingLimit, type Use, usesOf } from "./what";
import { actorOf, describePrincipals, holderName, principalGravity, principalLimit, waived, whenClause } from "./who";

const IDENTITY_TYPES: Holder["type"][] = ["role", "user", "group", "policy", "signer"];

export function isIdentity(holder: Holder): boolean {
  return IDENTITY_TYPES.includes(holder.type);
}

/** What `Resource: "*"` means in a holder's policy, where it means the holder itself. */
export function selfOf(holder: Holder): string | undefined {
  return isIdentity(holder) || holder.type === "bucket" ? undefined : holderName(holder);
}

function useGravity({ actions, on }: Use, identity: Holder | undefined): Gravity {
  if (actions.negated || textsOf(actions).some((action) => /^(\w+:)?\*$/.test(action))) return "grave";
  if (identity && !identity.forBrowsers && isOurs(identity.resource)) return "slight";
  const isEveryones = typeof on !== "string" && reachOf(on) !== "own" && reachOf(on) !== "tagged";
  return isEveryones ? "grave" : "usual";
}

/** The role for signed-in users that a resource's policy grants to, as tutorials have it do. */
function usersRole(world: World, part: Statement): Holder | undefined {
  const [role, ...others] = principalRoles(world, part);
  return role && others.length === 0 && role.forBrowsers ? role : undefined;
}

interface Grantee {
  who: string;
  through?: string;
  identity?: Holder;
  gravity?: Gravity;
  /** The condition that `who` already tells. */
  told?: Condition;
}

function granteeOf(direction: Direction, world: World, holder: Holder, part: Statement): Grantee {
  const identity = isIdentity(holder) ? holder : usersRole(world, part);
  if (identity) return { ...actorOf(identity, direction), identity };
  const distributions = distributionsOf(world, part);
  if (distributions) {
    const who = `the CloudFront distribution ${namedList(distributions.map(({ name }) => name))}`;
    return { who, gravity: "slight", told: requirementOn(part, /^aws:SourceArn$/i) };
  }
  // The component's only other grant on a key is the one that KMS makes by default.
  if (holder.type === "key" && isOurs(part.source) && /^AWS:\d{12}$/.test(textsOf(part.principals).join())) {
    return { who: `whoever has an IAM policy for it in ${describePrincipals(part)}`, gravity: "slight" };
  }
  return { who: describePrincipals(part), gravity: principalGravity(part), told: principalLimit(part) };
}

/** `others` are the other side's Allow statements. */
export function allowRows(
  direction: Direction,
  world: World,
  holder: Holder,
  parts: Statement[],
  others: Statement[],
): Finding[] {
  if (holder.type === "entry") return parts.map((part) => entryRow(direction, holder, part, others));
  const rows = parts.flatMap((part) => {
    const { who, through = "", identity, gravity, told } = granteeOf(direction, world, holder, part);
    const waiver = waived(direction, part, others);
    return usesOf(world.stack, part, selfOf(holder)).map((use) => {
      const listing = tellsListingLimit(part, use) && listingLimit(part);
      const when = whenClause(part.conditions.filter((condition) => condition !== told && condition !== listing));
      const tail = `${describeTarget(use.on, identity?.forBrowsers ?? false)}${through}${when}${waiver}`;
      return { who, use, tail, gravity: gravity ?? useGravity(use, identity), source: part.source };
    });
  });
  const alike = groupBy(rows, ({ who, use, tail }) => `${who} ${use.actions.negated && textsOf(use.actions)} ${tail}`);
  return [...alike.values()].map(([{ who, use: first, tail, gravity, source }, ...rest]) => {
    const use = mergedUse([first, ...rest.map((row) => row.use)]);
    const what = `${describeActions(use)} ${tail}`;
    return accessFinding(direction, source, {
      who,
      what,
      where: use.where,
      actions: actionColumn(use.actions),
      gravity,
    });
  });
}
