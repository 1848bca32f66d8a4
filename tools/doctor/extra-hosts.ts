// The bucket's other host names, over which a page spreads its uploads when one host does not fill the link.
import { extraBucketUrls } from "../../core/objects/extra-hosts";
import { NO_FILE, pass, type Verdict, warn } from "./checklist";
import { Refusal, Unreachable } from "./http";
import { isAllowed } from "./preflights";
import type { Stored } from "./probes";
import type { Run } from "./run";
import type { User } from "./user";

/** Why a page could not send the form there. It is the same form each time, so no further file is left. */
async function faultAt(url: string, run: Run, user: User, { request, bytes }: Stored): Promise<string | undefined> {
  try {
    if (!(await isAllowed(run, { method: "POST", url, headers: [], withCookies: false }))) {
      return `${new URL(url).host} does not allow this origin.`;
    }
    await user.page.sendFile({ ...request, url }, bytes);
    return undefined;
  } catch (error) {
    if (error instanceof Refusal || error instanceof Unreachable) return error.message;
    throw error;
  }
}

/** Only a warning: the client drops a host that fails. */
export async function checkExtraHosts(run: Run, user: User, stored: Stored | undefined): Promise<Verdict> {
  if (!stored?.request.fields) return NO_FILE;
  const urls = extraBucketUrls(run.config);
  const faults = (await Promise.all(urls.map((url) => faultAt(url, run, user, stored)))).filter(Boolean);
  if (faults.length > 0) {
    return warn(
      faults.join(" "),
      "Uploads work without those hosts. To fill a fast link, let this network reach them.",
    );
  }
  return pass(`Each takes a form. A Content-Security-Policy should allow ${urls.join(" ")} in connect-src.`);
}
