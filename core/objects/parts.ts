const MIB = 1024 ** 2;

export const MIN_PART_BYTES = 5 * MIB;
export const MAX_PARTS = 10_000;
/** The most that S3 takes, or copies, in one request. */
export const MAX_REQUEST_BYTES = 5120 * MIB;
export const MAX_OBJECT_BYTES = MAX_PARTS * MAX_REQUEST_BYTES;
/** Up to this size one request is quicker than multipart, which costs four more round trips. */
export const MAX_SINGLE_BYTES = 8 * MIB;
/** Browsers open six HTTP/1.1 connections to a host name. */
export const CONNECTIONS = 6;

/** The smallest part that S3 allows for a file. The smaller a part, the less a cut connection loses. */
export function partSizeFor(fileBytes: number): number {
  return Math.max(MIN_PART_BYTES, Math.ceil(fileBytes / MAX_PARTS));
}

export function partCount(fileBytes: number, partSize: number): number {
  return Math.ceil(fileBytes / partSize);
}

/** The length of one part, where all but the last have one size. Parts are numbered from 1. */
export function partLength(fileBytes: number, partSize: number, number: number): number {
  return Math.min(partSize, fileBytes - (number - 1) * partSize);
}
