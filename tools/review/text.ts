// A sentence is fixed words and quoted names. Only `named` writes a double quote, so a renderer can tell them apart.

const MAX_NAME_LENGTH = 200;
export const MAX_MESSAGE_LENGTH = 600;
const MAX_LISTED = 6;

export const QUOTED_NAME = /("(?:[^"\\]|\\.)*")/;

/** Spells out what could move a terminal's cursor, reorder the line or hide in it. */
export function printable(text: string): string {
  return text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

/** Keeps both ends, since an origin or an ARN may differ from a trusted one only at its end. */
export function shortened(text: string, length = MAX_NAME_LENGTH): string {
  return text.length > length ? `${text.slice(0, length / 2)}...${text.slice(-length / 2)}` : text;
}

/** A value from the preview as it stands in a sentence: quoted, on one line and of bounded length. */
export function named(value: unknown, length = MAX_NAME_LENGTH): string {
  return `"${printable(shortened(String(value), length).replace(/["\\]/g, "\\$&"))}"`;
}

/** "a, b and c", or "a, b, c and 9 more". */
export function listed(items: string[], conjunction = "and"): string {
  const shown =
    items.length > MAX_LISTED + 1 ? [...items.slice(0, MAX_LISTED), `${items.length - MAX_LISTED} more`] : items;
  return shown.length > 1 ? `${shown.slice(0, -1).join(", ")} ${conjunction} ${shown.at(-1)}` : (shown[0] ?? "");
}

export function namedList(values: unknown[], conjunction = "and"): string {
  return listed(
    values.map((value) => named(value)),
    conjunction,
  );
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

const BYTE_UNITS = ["k", "M", "G", "T"].flatMap((letter, index) => [
  { unit: `${letter.toUpperCase()}iB`, bytes: 1024 ** (index + 1) },
  { unit: `${letter}B`, bytes: 1000 ** (index + 1) },
]);

/** In the largest unit that gives it exactly, with one decimal at most: "50 MB", "1.5 GiB". */
export function byteSize(size: number): string {
  const fit = BYTE_UNITS.findLast(({ bytes }) => size >= bytes && (size * 10) % bytes === 0);
  return fit ? `${size / fit.bytes} ${fit.unit}` : `${size.toLocaleString("en-US")} bytes`;
}

export function capitalised(text: string): string {
  // A sentence may begin with a resource type, such as s3.Bucket.
  return /^\w+\.\w/.test(text) ? text : text.charAt(0).toUpperCase() + text.slice(1);
}
