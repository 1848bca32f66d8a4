import { allowsType, bareType } from "./formats";

/** What a signer holds each file to. */
export interface UploadLimits {
  /** The largest file, in bytes. */
  maxFileBytes?: number;
  /** Allowed types, such as `image/png` or `image/*`. Absent means any. */
  contentTypes?: string[];
}

/**
 * Why the signer will not take a file, whose type has been through `storedType`. The page asks too, so that it can
 * refuse before it reads a byte. `setting` is where the limits were set, such as `kinds.avatar`.
 */
export function brokenLimit(
  { maxFileBytes = Infinity, contentTypes }: UploadLimits,
  { size = 0, contentType }: { size?: number; contentType: string },
  setting = "signer",
): [code: "FileTooLarge" | "TypeNotAllowed", message: string] | undefined {
  if (maxFileBytes === 0) return ["FileTooLarge", `There is no room for any file (${setting}.maxFileBytes is 0).`];
  if (size > maxFileBytes) {
    return ["FileTooLarge", `The file has ${size} bytes, over the limit of ${maxFileBytes} (${setting}.maxFileBytes).`];
  }
  const type = bareType(contentType);
  if (allowsType(contentTypes, type)) return undefined;
  const fix = contentTypes?.length ? `Use ${contentTypes.join(", ")}` : "No type is allowed";
  return ["TypeNotAllowed", `The file's type is ${type}. ${fix} (${setting}.contentTypes).`];
}
