// Settings that reach files which were stored before they changed.
import { fixedPart } from "../../core/folders/prefix";
import { canOverlap } from "../../core/folders/role-separation";
import { WORK_FOLDER } from "../../core/signer/work-folder";
import type { LifecycleRule } from "../../policies/lifecycle";
import type { ScanLevel } from "../../policies/malware-scan";
import type { DeployedBucket } from "./deployed";
import { type Change, placeOf, quotedPlace } from "./refusal";

type Rules = DeployedBucket["lifecycleRules"];

/** The bucket, and what is known of its past. */
export interface Contents extends DeployedBucket {
  /** Whether it may hold files outside its folders, which this stack never stored. */
  holdsOthers: boolean;
  wasVersioned: boolean;
}

const inWords = (days: number): string => (days === Infinity ? "never" : `${days} ${days === 1 ? "day" : "days"}`);

/** The fixed prefixes under `root` that may hold files. */
function placesInUse({ stored, holdsOthers }: Contents, root: string): string[] {
  if (holdsOthers) return [root];
  return stored
    .filter(({ prefix }) => canOverlap(root, prefix))
    .map(({ prefix }) => (fixedPart(prefix).length > root.length ? fixedPart(prefix) : root));
}

function daysAt(rules: Rules, place: string, read: (rule: Rules[number]) => number | undefined): number {
  // The provider reads an absent number back as 0.
  const covering = rules.filter(({ filter }) => place.startsWith(filter?.prefix ?? ""));
  return Math.min(...covering.map((rule) => read(rule) || Infinity));
}

const fileDays = (rule: Rules[number]): number | undefined => rule.expiration?.days;
const versionDays = (rule: Rules[number]): number | undefined => rule.noncurrentVersionExpiration?.noncurrentDays;

export function expiryChanges(before: Contents, planned: LifecycleRule[]): Change[] {
  return planned.flatMap((rule): Change[] => {
    const root = rule.filter.prefix ?? "";
    if (root === WORK_FOLDER) return [];
    const [files = Infinity, versions = Infinity] = [fileDays(rule), versionDays(rule)];
    // Any bucket may hold files that the app put outside its folders, and a rule for every key reaches them.
    const places = root === "" ? [root] : placesInUse(before, root);
    const longest = (read: typeof fileDays): number =>
      Math.max(0, ...places.map((place) => daysAt(before.lifecycleRules, place, read)));

    if (files < longest(fileDays)) {
      return [
        {
          entry: `expireAfterDays in ${placeOf(root)}: ${inWords(longest(fileDays))} -> ${inWords(files)}`,
          harm: `Every file in ${quotedPlace(root)} that is over ${inWords(files)} old would be deleted, also those stored already.`,
        },
      ];
    }
    const hasVersions = files === Infinity ? before.wasVersioned : before.isVersioned;
    if (!hasVersions || versions >= longest(versionDays)) return [];
    return [
      {
        entry: `old versions in ${placeOf(root)}: ${inWords(longest(versionDays))} -> ${inWords(versions)}`,
        harm: `Old versions in ${quotedPlace(root)} would be deleted after ${inWords(versions)}, also those kept so far. To keep them longer, set a higher versioning.keepDays.`,
      },
    ];
  });
}

/** `setting` opens the prefix to `readers`, and `from` is what it opened before. */
export function openingChanges(
  before: Contents,
  { setting, readers, from, to }: { setting: string; readers: string; from?: string; to?: string },
): Change[] {
  const opened =
    to === undefined ? [] : placesInUse(before, to).filter((it) => from === undefined || !it.startsWith(from));
  const name = (prefix: string | undefined): string => (prefix === undefined ? "none" : placeOf(prefix));
  return opened.map((place) => ({
    entry: `${setting}: ${name(from)} -> ${name(to)}`,
    harm: `The files already in ${quotedPlace(place)} could be read by ${readers}.`,
  }));
}

function scanHarms(from: ScanLevel, to: ScanLevel, sendsEvents: boolean): (string | false)[] {
  return [
    to === "on" &&
      "GuardDuty scans only new files, so nobody could read those stored earlier. Set allowUnscanned: true until you have had them scanned.",
    to === "off" && "Files in which the scan found a threat would become readable. Delete them first.",
    sendsEvents &&
      (from === "off" || to === "off") &&
      "Events would arrive in another shape, and a worker that knows only the old one may delete them unread. Teach it both first.",
  ];
}

export function scanChanges(before: Contents, to: ScanLevel, sendsEvents = false): Change[] {
  if (before.scan === to || placesInUse(before, "").length === 0) return [];
  const entry = `malwareScan: ${before.scan} -> ${to}`;
  return scanHarms(before.scan, to, sendsEvents).flatMap((harm) => (harm ? { entry, harm } : []));
}
