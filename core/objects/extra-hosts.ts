import type { bucketUrl } from "../config/bucket-url";

/**
 * The bucket's URLs under its other documented host names, each ending in a slash. A browser gives each six connections
 * of its own. With `accelerate` only the other accelerated name counts, and a custom endpoint has no other names.
 */
export function extraBucketUrls(address: Parameters<typeof bucketUrl>[0]): string[] {
  const { bucket, region, hostSuffix = "amazonaws.com", accelerate, endpoints } = address;
  if (endpoints?.s3) return [];
  const dualStackPath = `https://s3.dualstack.${region}.${hostSuffix}/${bucket}/`;
  if (bucket.includes(".")) return [dualStackPath];
  if (accelerate) return [`https://${bucket}.s3-accelerate.dualstack.${hostSuffix}/`];
  return [
    `https://${bucket}.s3.dualstack.${region}.${hostSuffix}/`,
    `https://s3.${region}.${hostSuffix}/${bucket}/`,
    dualStackPath,
  ];
}
