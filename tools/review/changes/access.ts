// Who gains and who loses what, by the policies.
import type { Comparison } from "../comparison";
import { type Direction, type Finding, finding } from "../finding";
import { actionPattern, mayMatch, surelyMatches, textsOf } from "../iam/pattern";
import type { Statement } from "../iam/statement";
import { defaultEncryptionOf } from "../model/bucket-rules";
import { type Holder, withEffect } from "../model/holders";
import { describeResource, describeUnread, type Unread } from "../model/resource";
import { roleAt, type World } from "../model/world";
import { listed, namedList } from "../text";
import { hiddenIn, unique } from "../values";
import { allowRows } from "../wording/allows";
import { denyRow } from "../wording/denies";
import { holderName, isForSignedInUsers, principalLimit } from "../wording/who";
import type { Delta } from "./deltas";

const DECRYPT = actionPattern("kms:Decrypt");
const FILE_ACCESS = ["s3:GetObject", "s3:PutObject"].map(actionPattern);

/** The deltas of the roles that a Deny picks out by ARN, or nothing if it is about anyone else too. */
type RolesOf = (part: Statement) => Delta[] | undefined;

function roleFinder(world: World, deltas: Map<string, Delta>): RolesOf {
  return (part) => {
    const limit = principalLimit(part);
    const roles = (limit ? textsOf(limit) : []).map((arn) => deltas.get(roleAt(world, arn)?.key ?? ""));
    return limit && roles.every((role) => role !== undefined) ? roles : undefined;
  };
}

/** Whether a Deny only makes way for, or backs up, what the same roles are granted or lose in rows of their own. */
function mirrors(part: Statement, roles: Delta[] | undefined, side: "granted" | "revoked"): boolean {
  if (!roles || part.actions.negated || part.conditions.length > 1) return false;
  return part.actions.patterns.every((action) =>
    roles.some((role) => role[side].some(({ actions }) => surelyMatches(actions, action))),
  );
}

function mayUseFiles(holder: Holder | undefined): boolean {
  return withEffect(holder, "Allow").some(({ actions }) => FILE_ACCESS.some((action) => mayMatch(actions, action)));
}

function usesKms({ stack, buckets }: World): boolean {
  const encrypted = [...buckets.values()].some(({ settings }) => defaultEncryptionOf(settings.encryption).keyId);
  return encrypted || stack.all("kms.Key").length > 0;
}

function decryptRisks({ old, next, holder, gone, revoked, imposed }: Delta, hasKeys: boolean): Finding[] {
  if (gone || !old || holder.type === "entry" || holder.type === "bucket") return [];
  // One who gives up the files as well has no use for the key.
  if (mayUseFiles(old) && !mayUseFiles(next)) return [];
  const onKeys = ({ actions, resources }: Statement): boolean =>
    mayMatch(actions, DECRYPT) && (resources.negated || textsOf(resources).some((arn) => !arn.includes(":s3:")));
  // Narrowing "*" takes kms:Decrypt too, which is no loss in a stack without keys.
  const isMeant = ({ actions }: Statement): boolean =>
    hasKeys || (!actions.negated && actions.patterns.some(({ source }) => source.startsWith("kms:")));
  return [...revoked, ...imposed]
    .filter((part) => onKeys(part) && isMeant(part))
    .map((part) => {
      const loss = holder.type === "key" ? "lets fewer callers decrypt" : "loses the right to decrypt";
      const sentence = `${holderName(holder)} ${loss}, so files that were stored under the key may become unreadable`;
      const where = holder.type === "key" ? [holder.label] : textsOf(part.resources);
      return finding("risk", part.source, sentence, { where, actions: [DECRYPT.text] });
    });
}

/** What an unknown document waits for, where that is a new resource whose ARN AWS picks. */
function awaited({ stack }: World, { resource, prop }: Unread): string {
  const sources = ["kms.Key", "cloudfront.Distribution"].flatMap((kind) => stack.sourcesOf(resource, prop, kind));
  const fresh = hiddenIn(resource.inputs[prop]) === "unknown" ? sources.filter(({ outputs }) => !outputs.id) : [];
  return fresh.length > 0 ? `, as it is built from the new ${listed(fresh.map(describeResource))}` : "";
}

function doubts({ holder, unread, doubtful, tooComplex }: Delta, after: World): Finding[] {
  const cannotTell = `what changes for ${holderName(holder)} cannot be told`;
  const source = holder.resource ?? holder.statements[0]?.source ?? { urn: "" };
  return [
    ...unread.map((item) =>
      finding("unknown", item.resource, `${cannotTell}: ${describeUnread(item)}${awaited(after, item)}`),
    ),
    ...doubtful.map((part) => {
      const keys = unique(part.conditions.filter(({ ordered }) => ordered).map(({ key }) => key));
      const reason = `the condition on ${namedList(keys)} changes, and numbers, dates and addresses are not modelled`;
      return finding("unknown", part.source, `${cannotTell}: ${reason}`);
    }),
    ...(tooComplex ? [finding("unknown", source, `${cannotTell}: its policies are too intricate to compare`)] : []),
  ];
}

/** Under another issuer, `{sub}` is another variable, so the same row is both gained and lost. */
function withIssuerMoves(holder: Holder, gained: Finding[], lost: Finding[]): Finding[] {
  const textOf = ({ what, where, actions }: Finding): string => JSON.stringify([what, where, actions]);
  const lostTexts = new Set(lost.map(textOf));
  const moves = gained.filter((row) => lostTexts.has(textOf(row)) && row.where?.some((it) => it.includes("{sub}")));
  const moved = new Set(moves.map(textOf));
  const sentence = `another issuer's subjects now name the folders of ${holderName(holder)}, so a folder may change hands`;
  return [
    ...moves.map((row) => finding("gained", row, sentence, { where: row.where, actions: row.actions })),
    ...[...gained, ...lost].filter((row) => !moved.has(textOf(row))),
  ];
}

export function accessChanges({ before, after }: Comparison, deltas: Delta[]): Finding[] {
  const byKey = new Map(deltas.map((delta) => [delta.holder.key, delta]));
  const [oldRolesOf, newRolesOf] = [roleFinder(before, byKey), roleFinder(after, byKey)];
  const isMoot = (part: Statement): boolean => oldRolesOf(part)?.every(({ gone }) => gone) ?? false;

  const hasKeys = usesKms(before);
  const isAboutUsers = ({ holder }: Delta): number => Number(isForSignedInUsers(holder.opens ?? holder));

  return deltas
    .toSorted((a, b) => isAboutUsers(b) - isAboutUsers(a))
    .flatMap((delta) => {
      const { old, next, holder } = delta;
      const lifted = delta.lifted.filter((part) => !isMoot(part) && !mirrors(part, oldRolesOf(part), "granted"));
      const imposed = delta.imposed.filter((part) => !mirrors(part, newRolesOf(part), "revoked"));
      const gained = next ? allowRows("gained", after, next, delta.granted, withEffect(old, "Allow")) : [];
      const lost = old ? allowRows("lost", before, old, delta.revoked, withEffect(next, "Allow")) : [];
      const denyRows = (direction: Direction, parts: Statement[]): Finding[] =>
        parts.map((part) => denyRow(direction, holder, part));
      return [
        ...decryptRisks(delta, hasKeys),
        ...withIssuerMoves(holder, gained, lost),
        ...denyRows("gained", lifted),
        ...denyRows("lost", imposed),
        ...doubts(delta, after),
      ];
    });
}
