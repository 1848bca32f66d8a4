import type { UploadError } from "dropbucket/client";

/** A failure in words for your users. `error.message` is for you: it names settings. */
export function explain(error: UploadError): string {
  // These are your own words, from a hook of the signer's.
  if (error.reason === "Refused") return error.message;
  if (error.key) return "This photo may have arrived. Reload the page to see.";
  switch (error.code) {
    case "FileTooLarge":
      return error.maxFileBytes
        ? `This file is larger than ${megabytes(error.maxFileBytes)}.`
        : "You have no space left.";
    case "TypeNotAllowed":
      return "This file is not a JPEG, PNG or WebP photo.";
    case "FileUnreadable":
      return "This file has changed or moved. Add it again.";
    case "NotFound":
      return "This photo is no longer there.";
    case "Network":
      return "The connection was lost.";
    case "NotSignedIn":
      return "You have been signed out. Reload the page to sign in.";
    case "UserChanged":
      return "Someone else has signed in from another tab. Reload the page.";
    default:
      return `Something went wrong on our side (${error.code}).`;
  }
}

export function megabytes(bytes: number): string {
  return new Intl.NumberFormat("en", { style: "unit", unit: "megabyte", maximumFractionDigits: 1 }).format(bytes / 1e6);
}
