// Running the app's `onUploaded`, and reading what it returns or throws.
import { REFUSALS_BY_APP, type StoredFile } from "../core/signer/protocol";
import { SignerError, toldToPage } from "./errors";
import type { Outcome } from "./outcomes";
import { repliedIn } from "./reply";
import type { Scope } from "./scope";

/** The app has done its work by now, so a reply that cannot be sent must not fail the upload. */
function asJson({ log }: Scope, value: unknown): unknown {
  try {
    const text: string | undefined = JSON.stringify(value);
    return text && JSON.parse(text);
  } catch {
    const message = "The value that onUploaded gave reply() is not JSON, so the page got no result. Use plain data.";
    log({ status: 200, code: "Internal", message });
    return undefined;
  }
}

export async function runOnUploaded(scope: Scope, file: StoredFile): Promise<Pick<Outcome, "result" | "refusal">> {
  try {
    return { result: asJson(scope, repliedIn(await scope.hooks.onUploaded?.({ ...file }, scope.user))) };
  } catch (cause) {
    if (cause instanceof SignerError && REFUSALS_BY_APP.includes(cause.code)) return { refusal: toldToPage(cause) };
    throw new SignerError("Internal", "The file is stored, but onUploaded failed. The signer's log has the cause.", {
      cause,
    });
  }
}
