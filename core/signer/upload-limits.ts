import type { ClientSigner } from "../config/client-config";

/** Why the signer will not take a file. The page asks too, so that it can refuse before it reads a byte. */
export function brokenLimit(
  { maxFileBytes = Infinity, contentTypes }: Omit<ClientSigner, "url">,
  { size = 0, contentType }: { size?: number; contentType: string },
): [code: "FileTooLarge" | "TypeNotAllowed", message: string] | undefined {
  if (size > maxFileBytes) {
    return ["FileTooLarge", `The file has ${size} bytes, over the limit of ${maxFileBytes} (signer.maxFileBytes).`];
  }
  const type = contentType.replace(/;.*/s, "").trim().toLowerCase();
  if (contentTypes?.some((allowed) => [type, type.replace(/\/.*/s, "/*"), "*/*"].includes(allowed)) === false) {
    return ["TypeNotAllowed", `The file's type is ${type}. Use ${contentTypes.join(", ")} (signer.contentTypes).`];
  }
  return undefined;
}
