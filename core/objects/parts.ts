const MIB = 1024 ** 2;

export const MIN_PART_BYTES = 5 * MIB;
const MAX_PARTS = 10_000;
/** S3's largest object: 10,000 parts of 5 GiB. */
export const MAX_OBJECT_BYTES = MAX_PARTS * 5120 * MIB;
/** Up to this size one request is quicker than multipart, which costs four more round trips. */
export const MAX_SINGLE_BYTES = 8 * MIB;
/** Browsers open six HTTP/1.1 connections to a host name. */
export const CONNECTIONS = 6;

/** Larger parts need fewer preflights, but a cut connection loses more. */
const PREFERRED_PART_BYTES = 16 * MIB;

/** The size of every part but the last. Parts come in sixes, so that no connection idles at the end. */
export function partSizeFor(fileBytes: number): number {
  const rounds = Math.ceil(fileBytes / (CONNECTIONS * PREFERRED_PART_BYTES)) || 1;
  return Math.max(MIN_PART_BYTES, Math.ceil(fileBytes / Math.min(rounds * CONNECTIONS, MAX_PARTS)));
}

export function partCount(fileBytes: number, partSize: number): number {
  return Math.ceil(fileBytes / partSize);
}

/** The length of one part. Parts are numbered from 1. */
export function partLength(fileBytes: number, partSize: number, number: number): number {
  return Math.min(partSize, fileBytes - (number - 1) * partSize);
}
