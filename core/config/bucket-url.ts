import type { ClientConfig } from "./client-config";

type BucketAddress = Pick<ClientConfig, "bucket" | "region" | "hostSuffix" | "accelerate" | "endpoints">;

/** The URL that keys are appended to. It is regional, since the global host redirects, which a preflight cannot follow. */
export function bucketUrl({ bucket, region, hostSuffix, accelerate, endpoints }: BucketAddress): string {
  const suffix = hostSuffix ?? "amazonaws.com";
  if (endpoints?.s3) return `${endpoints.s3.replace(/\/$/, "")}/${bucket}/`;
  // S3's certificates cover one label, so a name with a dot goes in the path.
  if (bucket.includes(".")) return `https://s3.${region}.${suffix}/${bucket}/`;
  return `https://${bucket}.${accelerate ? "s3-accelerate" : `s3.${region}`}.${suffix}/`;
}
