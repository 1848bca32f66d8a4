// Files that become unreadable because a KMS key goes, or the right to use it does.
import type { Comparison } from "../comparison";
import { type Finding, finding } from "../finding";
import { actionPattern, mayMatch, textsOf } from "../iam/pattern";
import type { Statement } from "../iam/statement";
import { defaultEncryptionOf } from "../model/bucket-rules";
import { type Holder, withEffect } from "../model/holders";
import { describeUnread, fingerprint, isOurs, ownValue, type Resource, unreadInput } from "../model/resource";
import { distributionsOf } from "../model/routes";
import { SELF_HOSTED, signerSettings } from "../model/signer";
import type { World } from "../model/world";
import { type Change, isRemoval } from "../preview";
import { listed, named } from "../text";
import { asList, hiddenIn, knownText, texts } from "../values";
import { describeArn } from "../wording/what";
import { holderName } from "../wording/who";
import type { Delta } from "./deltas";

const DECRYPT = actionPattern("kms:Decrypt");
const FILE_ACCESS = ["s3:GetObject", "s3:PutObject"].map(actionPattern);

function mayUseFiles(holder: Holder | undefined): boolean {
  return withEffect(holder, "Allow").some(({ actions }) => FILE_ACCESS.some((action) => mayMatch(actions, action)));
}

function usesKms({ stack, buckets }: World): boolean {
  const encrypted = [...buckets.values()].some(({ settings }) => defaultEncryptionOf(settings.encryption).keyId);
  return encrypted || stack.all("kms.Key").length > 0;
}

function lossOfKeys(world: World, who: string, source: Resource, keyArns: string[]): Finding {
  const keys = keyArns.includes("*") ? "any key" : listed(keyArns.map((arn) => describeArn(world.stack, arn)));
  const fix = isOurs(source) ? ": list the key in kms.previousKeyArns" : "";
  const sentence = `${who} loses the right to decrypt with ${keys}, so the files stored under it become unreadable${fix}`;
  return finding("risk", source, sentence, { where: keyArns, actions: [DECRYPT.text], gravity: "grave" });
}

function decryptRisks(delta: Delta, { before, after }: Comparison, hasKeys: boolean): Finding[] {
  const { old, next, holder, gone, revoked, imposed } = delta;
  if (gone || !old || holder.type === "entry" || holder.type === "bucket") return [];
  const onKeys = ({ actions, resources }: Statement): boolean =>
    mayMatch(actions, DECRYPT) && (resources.negated || textsOf(resources).some((arn) => !arn.includes(":s3:")));
  // Narrowing "*" takes kms:Decrypt too, which is no loss in a stack without keys.
  const isMeant = ({ actions }: Statement): boolean =>
    hasKeys || (!actions.negated && actions.patterns.some(({ source }) => source.startsWith("kms:")));
  const isForRemovedCdn = (part: Statement): boolean =>
    !!distributionsOf(before, part) && !distributionsOf(after, part);
  const parts = [...revoked, ...imposed].filter((part) => onKeys(part) && isMeant(part) && !isForRemovedCdn(part));
  // One who gives up the files as well has no use for the key.
  if (parts.length === 0 || (mayUseFiles(old) && !mayUseFiles(next))) return [];
  return parts.map(({ source, resources }) => {
    if (holder.type !== "key") {
      return lossOfKeys(before, holderName(holder), source, resources.negated ? ["*"] : textsOf(resources));
    }
    const sentence = `${holderName(holder)} lets fewer callers decrypt, so files that were stored under it may become unreadable`;
    return finding("risk", source, sentence, { where: [holder.label], actions: [DECRYPT.text] });
  });
}

/** A self-hosted signer's policy is only an output, so its component lists the keys that the policy names. */
function signerKeyRisks({ before, after }: Change, world: World): Finding[] {
  if (before?.kind !== SELF_HOSTED || !after) return [];
  if (after.inputs.keyArns && fingerprint(before, "keyArns") === fingerprint(after, "keyArns")) return [];
  if (hiddenIn([before.inputs.keyArns, after.inputs.keyArns]) === "secret") {
    return [finding("unknown", after, describeUnread(unreadInput(after, "keyArns", "is secret")))];
  }
  // Release 0.1.0 listed none, and the bucket's own key is all that its stacks show.
  const { keyId } = defaultEncryptionOf(world.buckets.get(signerSettings(before)?.bucket ?? "")?.settings.encryption);
  const kept = texts(after.inputs.keyArns);
  const dropped = asList(before.inputs.keyArns ?? keyId)
    .flatMap((arn) => knownText(arn) ?? [])
    .filter((arn) => !kept.includes(arn));
  return dropped.length > 0 ? [lossOfKeys(world, "the signer", after, dropped)] : [];
}

function isStillUsed(key: Resource, { stack, holders }: World): boolean {
  const arn = ownValue(key, "arn") ?? "";
  const namesKey = ({ actions, resources }: Statement): boolean =>
    !resources.negated && textsOf(resources).includes(arn) && mayMatch(actions, DECRYPT);
  return (
    stack.all(SELF_HOSTED).some(({ inputs }) => texts(inputs.keyArns).includes(arn)) ||
    [...holders.values()].some((holder) => withEffect(holder, "Allow").some(namesKey))
  );
}

function keyRemoval({ op, before, after }: Change, world: World): Finding[] {
  if (before?.kind !== "kms.Key" || !isRemoval({ op })) return [];
  const key = `key ${named(before.name)} ${after ? "is replaced, and the old one " : ""}`;
  if (!before.retained) {
    const sentence = `${key}is scheduled for deletion, after which no file stored under it can be read`;
    return [finding("risk", before, sentence, { gravity: "grave" })];
  }
  // Whoever loses the right to use it has a row of their own.
  return isStillUsed(before, world)
    ? [finding("note", before, `${key}is left behind in AWS, and still decrypts the files stored under it`)]
    : [finding("risk", before, `${key}is left behind in AWS, and no role of this stack may decrypt with it`)];
}

export function keyChanges(comparison: Comparison, deltas: Delta[]): Finding[] {
  const { changes, before, after } = comparison;
  const hasKeys = usesKms(before);
  return [
    ...deltas.flatMap((delta) => decryptRisks(delta, comparison, hasKeys)),
    ...changes.flatMap((change) => [...keyRemoval(change, after), ...signerKeyRisks(change, before)]),
  ];
}
