import { base64 } from "../../core/objects/encoding";

const POLYNOMIAL = 0xedb88320;

/** Multiplies by x, modulo the polynomial. The highest bit is the lowest power. */
function timesX(value: number): number {
  return (value >>> 1) ^ (value & 1 && POLYNOMIAL);
}

/** Eight tables of 256, to take eight bytes a step. Each is the one before it, moved on by a zero byte. */
const TABLE = new Int32Array(2048);
for (let index = 0; index < 2048; index++) {
  let value = index < 256 ? index : (TABLE[index - 256] as number);
  for (let bit = 0; bit < 8; bit++) value = timesX(value);
  TABLE[index] = value;
}

/** Continues a CRC32 over more bytes, which start on a four-byte boundary. Browsers are all little-endian. */
export function crc32(bytes: Uint8Array, before = 0): number {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, (bytes.length >> 3) * 2);
  // Every index below is in range. A local name keeps the table in a register.
  const table = TABLE;
  const lookUp = (row: number, byte: number): number => table[(row << 8) | (byte & 255)] as number;
  let crc = ~before;
  for (let at = 0; at < words.length; ) {
    const low = crc ^ (words[at++] as number);
    const high = words[at++] as number;
    crc = lookUp(7, low) ^ lookUp(6, low >> 8) ^ lookUp(5, low >> 16) ^ lookUp(4, low >> 24);
    crc ^= lookUp(3, high) ^ lookUp(2, high >> 8) ^ lookUp(1, high >> 16) ^ lookUp(0, high >> 24);
  }
  for (const byte of bytes.subarray(words.length * 4)) crc = (crc >>> 8) ^ lookUp(0, crc ^ byte);
  return ~crc;
}

function multiply(left: number, right: number): number {
  let product = 0;
  for (; left; left <<= 1, right = timesX(right)) if (left < 0) product ^= right;
  return product;
}

/** The CRC32 of two runs of bytes joined, so that a whole file's needs no second reading. */
export function joinCrc32(first: number, second: number, secondBytes: number): number {
  // Starts at x^8, one byte's shift. Lengths pass 32 bits, so they are halved by division.
  for (let power = 1 << 23; secondBytes; secondBytes = Math.floor(secondBytes / 2), power = multiply(power, power)) {
    if (secondBytes % 2) first = multiply(power, first);
  }
  return first ^ second;
}

/** The form that S3 takes: four bytes, highest first, in base64. */
export function checksumOf(crc: number): string {
  return base64(new Uint8Array([crc >> 24, crc >> 16, crc >> 8, crc]));
}
