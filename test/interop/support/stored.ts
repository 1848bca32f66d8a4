import { createHash } from "node:crypto";
import type { S3 } from "@aws-sdk/client-s3";
import { expect } from "vitest";

export const MIB = 1024 ** 2;
/** Sizes that go in one request, and in several parts. */
export const SMALL = 200_000;
export const LARGE = 17 * MIB;

export const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

/** The page's upload succeeded, and the server holds the very bytes, under the CRC32 that the page computed. */
export async function expectStored(s3: S3, Bucket: string, outcome) {
  expect(outcome.error).toBeUndefined();
  const object = await s3.getObject({ Bucket, Key: outcome.key, ChecksumMode: "ENABLED" });
  expect(sha256((await object.Body?.transformToByteArray()) as Uint8Array)).toBe(outcome.sha256);
  expect(object.ChecksumCRC32).toBe(outcome.checksum);
  return object;
}
