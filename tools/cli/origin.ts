import { normalizeOrigin } from "../../core/cors/origins";
import { UsageError } from "./command";
import { naming } from "./input";

/** The origin that a browser would send for `--origin`, which may be the whole address of a page. */
export function pageOrigin(typed: string): string {
  const address = typed.trim();
  if (address.includes("*"))
    throw new UsageError('--origin has a wildcard. Give one site, such as "https://app.example.com".');
  // The rest of an address may hold a token, as it does straight after a sign-in.
  return naming("--origin", () => normalizeOrigin(/^(\w[\w+.-]*:\/\/)?[^/?#]*/.exec(address)?.[0] ?? address));
}
