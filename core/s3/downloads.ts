// How a presigned GET tells a browser to treat a file. Whoever uploads a file chooses its type, so none is trusted.
import { contentDisposition } from "../objects/s3-text";
import { bareType } from "../signer/formats";

/** A list of what is safe, since browsers run script in HTML, in SVG, in any XML, and in what they sniff as those. */
const RUNS_NO_SCRIPT = /^((image|video|audio)\/[\w.-]+|application\/(pdf|json|ogg)|text\/(plain|csv|markdown|vtt))$/;

/** Whether a browser may show a file of this type in a tab of its own. An attachment still shows in `<img>`. */
export function showsInline(contentType: string | null | undefined): contentType is string {
  // Browsers act on the last of several types.
  return Boolean(contentType && !/,.*\//s.test(contentType) && RUNS_NO_SCRIPT.test(bareType(contentType)));
}

export interface Download {
  /** The name to save the file under, or a path that ends in it. */
  name: string;
  inline?: boolean;
  /** The type that S3 holds, if it is known. */
  contentType?: string | null;
}

/** The query of a presigned GET. It is an attachment unless it is known to be safe. */
export function downloadQuery({ name, inline, contentType }: Download): Record<string, string> {
  const isShown = inline && showsInline(contentType);
  return {
    "response-content-disposition": contentDisposition(name.replace(/\/+$/, ""), isShown),
    // The key could be given a page in the file's place while the link lasts.
    ...(isShown && { "response-content-type": contentType }),
  };
}
