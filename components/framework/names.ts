import { createHash } from "node:crypto";
import { InvalidValue, quote } from "../../core/settings/problems";

const RESERVED_PREFIXES = ["xn--", "sthree-", "amzn-s3-demo-"];
const RESERVED_SUFFIXES = ["-s3alias", "--ol-s3", ".mrap", "--x-s3", "--table-s3"];
/** A name that only this account can take, and only in this region. */
const ACCOUNT_REGIONAL = /.-(\d{12})-([a-z]+(?:-[a-z]+)+-\d+)-an$/;

/** Leaves room in a bucket's 63 characters for a part's suffix and the provider's random one. */
const MAX_STEM_LENGTH = 40;
const DIGEST_LENGTH = 8;

export function digestOf(name: string): string {
  return createHash("sha256").update(name).digest("hex").slice(0, DIGEST_LENGTH);
}

/**
 * A Pulumi name from which the provider can auto-name any AWS resource. A name that has to change gains a digest of
 * the original, so that "Media" and "media" stay apart. Deployed stacks depend on the result: never alter it.
 */
export function resourceStem(name: string): string {
  const isReserved = (stem: string): boolean => RESERVED_PREFIXES.some((prefix) => `${stem}-`.startsWith(prefix));
  const slug = name
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .replace(/^-|-$/g, "");
  if (slug && slug === name && slug.length <= MAX_STEM_LENGTH && !isReserved(slug)) return slug;

  const readable = slug.slice(0, MAX_STEM_LENGTH - DIGEST_LENGTH - 1).replace(/-$/, "");
  return `${!readable || isReserved(readable) ? "uploads" : readable}-${digestOf(name)}`;
}

/** No stem has two hyphens in a row, so a name with this ending is no other component's. */
const ROLE_ENDING = "--role";

/** The name of a stem's role. That of "media-scanner" cannot be its stem, which names the scanner's role of "media". */
export function roleOfStem(stem: string): string {
  return stem.endsWith("-scanner") ? stem + ROLE_ENDING : stem;
}

export function stemOfRole(name: string): string {
  return name.endsWith(ROLE_ENDING) ? name.slice(0, -ROLE_ENDING.length) : name;
}

/** The account and region that an account-regional bucket name belongs to. */
export function namespaceOf(bucketName: string | undefined): { id: string; region: string } | undefined {
  const [, id, region] = ACCOUNT_REGIONAL.exec(bucketName ?? "") ?? [];
  return id && region ? { id, region } : undefined;
}

function bucketNameFault(name: string): string | undefined {
  if (name.length < 3 || name.length > 63) return `has ${name.length} characters. Use 3 to 63`;
  if (/^(arn:|s3:|https?:)/.test(name)) return "is an address. Give the bucket's name alone";
  if (/[^a-z\d.-]/.test(name)) return "may hold only lower-case letters, digits, hyphens and dots. Remove the rest";
  if (/^[.-]|[.-]$/.test(name)) return "must begin and end with a letter or digit. Trim it";
  if (name.includes("..")) return "has two dots in a row. Use a hyphen";
  if (/^\d+(\.\d+){3}$/.test(name)) return "looks like an IP address. Use hyphens for the dots";
  if (name.endsWith("-an") && !namespaceOf(name)) {
    return 'ends with "-an", which S3 reserves for account-regional names. Use NAME-ACCOUNT-REGION-an, or another ending';
  }
  const reserved =
    RESERVED_PREFIXES.find((prefix) => name.startsWith(prefix)) ??
    RESERVED_SUFFIXES.find((suffix) => name.endsWith(suffix));
  return reserved && `begins or ends with ${quote(reserved)}, which S3 reserves. Choose another name`;
}

export function checkBucketName(name: string): string {
  const fault = bucketNameFault(name);
  if (fault) throw new InvalidValue(`${quote(name)} ${fault}.`);
  return name;
}

/** For measuring a document before the bucket has its name. */
export const LONGEST_BUCKET_NAME = "x".repeat(63);
