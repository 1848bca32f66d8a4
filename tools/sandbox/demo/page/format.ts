import { UploadError } from "../../../../client/index";

const UNITS = ["kB", "MB", "GB", "TB"];

export function formatBytes(bytes: number): string {
  if (bytes < 999.5) return `${Math.round(bytes)} B`;
  let value = bytes / 1000;
  let unit = 0;
  for (; value >= 999.5 && unit < UNITS.length - 1; unit++) value /= 1000;
  return `${Number(value.toFixed(value < 10 ? 1 : 0))} ${UNITS[unit]}`;
}

export function formatSeconds(seconds: number): string {
  if (seconds < 90) return `${Math.ceil(seconds)} s`;
  if (seconds < 90 * 60) return `${Math.round(seconds / 60)} min`;
  return `${(seconds / 3600).toFixed(1)} h`;
}

/** Such as "PNG or PDF" for `image/png` and `application/pdf`, and "image" for `image/*`. */
export function formatTypes(contentTypes: readonly string[]): string {
  const names = contentTypes.map((type) => {
    const [family = "", format = ""] = type.split("/");
    return format === "*" ? family : format.replace(/^x-|\+.*/g, "").toUpperCase();
  });
  return new Intl.ListFormat("en", { type: "disjunction" }).format(new Set(names));
}

/** A refusal in words for an end user. Any other failure keeps the client's message, which tells a developer the fix. */
export function messageOf(error: unknown): string {
  if (!(error instanceof UploadError)) return error instanceof Error ? error.message : String(error);
  const { maxFileBytes, contentTypes } = error;
  if (maxFileBytes) return `This file is larger than ${formatBytes(maxFileBytes)}.`;
  return contentTypes?.length ? `Only ${formatTypes(contentTypes)} files are allowed here.` : error.message;
}
