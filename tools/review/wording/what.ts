// Puts a statement's actions and resources into words: "upload and download their own files".
import { actionPattern, covers, type Match, mayMatch, type Pattern, textsOf } from "../iam/pattern";
import { listedPlaces, listingLimit, type Place, placeOf, plainKey, plainPlace, reachOf } from "../iam/places";
import type { Statement } from "../iam/statement";
import { labelOf } from "../model/resource";
import type { Stack } from "../model/stack";
import { listed, named, namedList } from "../text";
import { groupBy, unique } from "../values";

const LIST = actionPattern("s3:ListBucket");

const FILE_VERBS = Object.entries({
  "s3:PutObject": "upload",
  "s3:GetObject": "download",
  "s3:ListBucket": "list",
  "s3:DeleteObject": "delete",
  "s3:GetObjectVersion": "download old versions of",
  "s3:DeleteObjectVersion": "delete old versions of",
  "s3:PutObjectAcl": "publish",
  "s3:GetObjectTagging": "read the tags of",
  "s3:PutObjectTagging": "tag",
  "s3:AbortMultipartUpload": "abort uploads of",
  "s3:ListMultipartUploadParts": "resume uploads of",
}).map(([action, verb]) => ({ action: actionPattern(action), verb }));

const OTHER_VERBS = new Map([
  ["kms:generatedatakey", "encrypt with"],
  ["kms:encrypt", "encrypt with"],
  ["kms:decrypt", "decrypt with"],
  ["kms:*", "manage and use"],
  ["logs:createlogstream", "write logs to"],
  ["logs:putlogevents", "write logs to"],
  ["sqs:sendmessage", "send messages to"],
  ["sqs:receivemessage", "take messages from"],
  ["sqs:deletemessage", "take messages from"],
  ["sqs:changemessagevisibility", "take messages from"],
  ["sqs:getqueueattributes", "look up"],
  ["sqs:getqueueurl", "look up"],
  ["sns:publish", "publish to"],
  ["lambda:invokefunction", "call"],
  ["lambda:invokefunctionurl", "call"],
  ["sts:assumerole", "assume"],
]);

const NAMED_BY_ARN = Object.entries({
  "kms.Key": "key",
  "sqs.Queue": "queue",
  "sns.Topic": "topic",
  "lambda.Function": "function",
});

/** By its name where it is a resource of this stack, since an ARN may be a key's bare ID. */
export function describeArn(stack: Stack, arn: string): string {
  for (const [kind, noun] of NAMED_BY_ARN) {
    const isOfKind = !arn.startsWith("arn:") || arn.split(":")[2] === kind.split(".")[0];
    const resource = isOfKind && stack.find(kind, arn);
    if (resource) return `${noun} ${named(labelOf(resource))}`;
  }
  return /^arn:[\w-]+:kms:[^*?]*:key\/[^*?]+$/.test(arn) ? `key ${named(arn)}` : named(arn);
}

/** Some actions on one thing. */
export interface Use {
  actions: Match;
  /** Files in S3, or else the words for what is acted on. */
  on: Place | string;
  where: string[];
}

function isFileAction(action: Pattern): boolean {
  return /^s3:\w*object/.test(action.source) || FILE_VERBS.some((it) => it.action.source === action.source);
}

function usesOfPlace(statement: Statement, place: Place, actions: Pattern[]): Use[] {
  const use = (patterns: Pattern[], on: Use["on"], where: Place): Use[] =>
    patterns.length > 0 ? [{ actions: { negated: false, patterns }, on, where: [plainPlace(where)] }] : [];
  const listing = actions.filter((action) => covers(action, LIST));
  if (place.key !== undefined) {
    const apply = actions.filter((action) => action.source !== LIST.source || place.key === "*");
    return use(apply, place, place);
  }
  const others = actions.filter((action) => !isFileAction(action));
  return [
    ...listedPlaces(statement, place).flatMap((files) => use(listing.filter(isFileAction), files, files)),
    ...use(others, `bucket ${named(place.bucket)}`, place),
  ];
}

/** Splits a statement by what it acts on. `self` stands for `*` in the policy of a key, a queue or the like. */
export function usesOf(stack: Stack, statement: Statement, self?: string): Use[] {
  const { actions, resources } = statement;
  const names = textsOf(resources);
  const everything = resources.negated ? `everything but ${namedList(names)}` : "every resource";
  const whole =
    self ??
    (resources.negated || names.includes("*") ? everything : listed(names.map((arn) => describeArn(stack, arn))));
  const where = resources.negated ? names.map((name) => `not ${name}`) : self ? [] : names;
  const places = resources.patterns.map(placeOf);
  const isS3 = ({ source }: Pattern): boolean => source.startsWith("s3:");
  const inBuckets = !names.includes("*") && places.every(Boolean);
  if (self || resources.negated || actions.negated || !places.every((place) => place !== undefined)) {
    return [{ actions, on: whole, where }];
  }
  const onFiles = actions.patterns.filter((action) => inBuckets || isS3(action));
  const elsewhere = actions.patterns.filter((action) => !inBuckets && !isS3(action));
  const uses = places.flatMap((place) => usesOfPlace(statement, place, onFiles));
  if (elsewhere.length > 0) uses.push({ actions: { negated: false, patterns: elsewhere }, on: whole, where });
  // A pair that AWS never matches, such as PutObject on a bucket, is left out only if the statement has others.
  return uses.length > 0 ? uses : [{ actions, on: whole, where }];
}

/** Such as `under "users/{sub}/"`. */
export function describeKeys(pattern: string): string {
  const key = plainKey(pattern);
  return /^[^*?]+\*$/.test(key) ? `under ${named(key.slice(0, -1))}` : `that match ${named(key)}`;
}

export function describeTarget(on: Use["on"], forUsers: boolean): string {
  if (typeof on === "string") return on;
  const key = plainKey(on.key ?? "*");
  const bucket = on.bucket === "*" ? "every bucket" : `bucket ${named(on.bucket)}`;
  const folder = describeKeys(key);
  const reach = reachOf(on);
  if (reach === "own") return `their own files ${folder}`;
  if (reach === "tagged") return `the files of every user with the same tag, ${folder}`;
  if (reach === "leaky") return `the files of every user whose ID starts with theirs, ${folder}`;
  return `${forUsers ? "every user's" : "all"} files ${key === "*" ? `in ${bucket}` : folder}`;
}

function fileVerbs(actions: Match): string[] {
  const verbs = FILE_VERBS.filter(({ action }) => mayMatch(actions, action)).map(({ verb }) => verb);
  const isImplied = (verb: string): boolean =>
    verb.endsWith("uploads of") ? verbs.includes("upload") : verb === "read the tags of" && verbs.includes("download");
  const rest = actions.patterns.filter((it) => !FILE_VERBS.some(({ action }) => action.source === it.source));
  return [
    ...verbs.filter((verb) => !isImplied(verb)),
    ...(rest.length > 0 ? [`use ${namedList(rest.map(({ text }) => text))} on`] : []),
  ];
}

export function describeActions({ actions, on }: Use): string {
  if (actions.negated) return `use every action but ${namedList(textsOf(actions))} on`;
  if (actions.patterns.some(({ source }) => source === "*")) return "use every action on";
  if (actions.patterns.some(({ source }) => source === "s3:*")) return "use every S3 action on";
  if (typeof on !== "string") return listed(fileVerbs(actions));
  const rest = actions.patterns.filter(({ source }) => !OTHER_VERBS.has(source)).map(({ text }) => text);
  const verbs = unique(actions.patterns.flatMap(({ source }) => OTHER_VERBS.get(source) ?? []));
  const phrase = listed(rest.length > 0 ? [...verbs, `use ${namedList(rest)} on`] : verbs);
  return phrase.replace(/^(en|de)crypt with and (en|de)crypt with/, "encrypt and decrypt with");
}

/** Joins uses that read the same but for their actions. */
export function mergedUse([first, ...others]: [Use, ...Use[]]): Use {
  const all = [first, ...others];
  const bySource = groupBy(
    all.flatMap(({ actions }) => actions.patterns),
    ({ source }) => source,
  );
  return {
    actions: { negated: first.actions.negated, patterns: [...bySource.values()].map(([pattern]) => pattern) },
    on: first.on,
    where: unique(all.flatMap(({ where }) => where)),
  };
}

export function actionColumn({ negated, patterns }: Match): string[] {
  return patterns.map(({ text }) => (negated ? `not ${text}` : text));
}

/** Whether the words for a use already say what the statement's `s3:prefix` condition does. */
export function tellsListingLimit(statement: Statement, { actions, on }: Use): boolean {
  const onlyLists = actions.patterns.every((action) => action.source === LIST.source);
  return typeof on !== "string" && onlyLists && listingLimit(statement) !== undefined;
}
