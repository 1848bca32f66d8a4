// A bucket's tags say whose it is. Unlike the state, they outlive a destroy, and other stacks can see them.
import * as pulumi from "@pulumi/pulumi";
import { usesSubject } from "../../core/folders/prefix";
import { InvalidValue, quote } from "../../core/settings/problems";
import { organization } from "../framework/pulumi-internals";
import type { Grant } from "./folders";
import { type Change, fingerprint } from "./refusal";

const OWN_TAG_PREFIX = "dropbucket:";
export const OWNER_TAG = `${OWN_TAG_PREFIX}owner`;
export const ISSUER_TAG = `${OWN_TAG_PREFIX}issuer`;
export const ACCESS_TAG = `${OWN_TAG_PREFIX}access`;
const KEYS_TAG = `${OWN_TAG_PREFIX}keys-`;

const MOST_TAGS = 50;
const LONGEST_VALUE = 256;
/** As many as fit one value. */
const KEYS_IN_A_TAG = 2;

type Tags = Record<string, string>;

/** Text as a tag can hold it. Text that has to change gains a fingerprint, so that two stay apart. */
export function tagValueOf(text: string): string {
  const fit = text.replace(/[^\w .:/=+@-]/g, "_");
  if (fit === text && fit.length <= LONGEST_VALUE) return fit;
  const ending = ` ${fingerprint(text)}`;
  return fit.slice(0, LONGEST_VALUE - ending.length) + ending;
}

export function ownerOf(componentName: string): string {
  return tagValueOf([organization(), pulumi.getProject(), pulumi.getStack(), componentName].join("/"));
}

/** Stands for who reaches which files. `clients` are the client IDs that subjects depend on. */
export function accessFingerprint(grants: Grant[], clients: string[], publicPrefix: string | undefined): string {
  const terms = grants.map(({ prefix, issuer, subjects, requiredTags = {}, permissions }) => {
    const limits = [subjects?.toSorted(), Object.entries(requiredTags).sort(), permissions.toSorted()];
    return JSON.stringify([prefix, issuer, ...(usesSubject(prefix) ? [] : limits)]);
  });
  return fingerprint([terms.sort(), clients.toSorted(), publicPrefix]);
}

/** Throws unless the user's tags leave room for ours. */
export function checkTags(given: Tags, own: object): void {
  const names = Object.keys(given);
  const reserved = names.find((name) => name.toLowerCase().startsWith(OWN_TAG_PREFIX));
  if (reserved)
    throw new InvalidValue(`has the name ${quote(reserved)}, but such tags say whose the bucket is. Rename it.`);
  const room = MOST_TAGS - Object.keys(own).length;
  if (names.length > room) {
    throw new InvalidValue(
      `has ${names.length} tags, and the bucket has room for ${room} beside those that say whose it is. Remove some.`,
    );
  }
}

export function keyTags(keyArns: string[]): Tags {
  const values = Array.from({ length: Math.ceil(keyArns.length / KEYS_IN_A_TAG) }, (_, index) =>
    keyArns.slice(index * KEYS_IN_A_TAG, (index + 1) * KEYS_IN_A_TAG).join(" "),
  );
  return Object.fromEntries(values.map((value, index) => [`${KEYS_TAG}${index + 1}`, value]));
}

export function keyArnsTagged(tags: Tags): string[] {
  return Object.entries(tags).flatMap(([name, value]) => (name.startsWith(KEYS_TAG) ? value.split(" ") : []));
}

export function moveFrom(bucketName: string, from: string | undefined, to: string): Change {
  const owner = from ? quote(from) : "another dropbucket stack";
  return {
    entry: `owner of ${bucketName}: ${from ?? "another stack"} -> ${to}`,
    harm:
      `The bucket ${quote(bucketName)} belongs to ${owner}. This stack's users would reach its files, and each stack would ` +
      "overwrite the other's settings. Give this stack a bucket of its own. To move this one, first destroy the other stack " +
      "without forceDestroy, or delete the component from its state.",
  };
}

/** For a bucket that a stack of ours has left, and that no state describes. */
export function takeOverFolders(bucketName: string, tags: Tags, issuer: string | undefined, access: string): Change[] {
  if (tags[ACCESS_TAG] === access) return [];
  const named = (whose: string | undefined, print: string | undefined): string =>
    [whose, print].filter(Boolean).join(" ");
  const earlier = tags[ISSUER_TAG];
  const difference = !tags[ACCESS_TAG]
    ? "does not say whose its folders are"
    : earlier && earlier !== issuer
      ? `holds the files of the users of ${earlier}`
      : "was deployed with other prefixes, roles, client IDs or public files";
  return [
    {
      entry: `folders of ${bucketName}: ${named(earlier, tags[ACCESS_TAG]) || "unknown"} -> ${named(issuer, access)}`,
      harm: `The bucket ${quote(bucketName)} ${difference}. Strangers could get its files, and their owners lose them. Adopt it with the settings that it had, and change them afterwards.`,
    },
  ];
}
