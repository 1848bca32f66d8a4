// Apart from the other settings, so that the Lambda, which takes no origins, is bundled without the public suffix list.
import { isOpenOrigin, normalizeOrigin } from "../core/cors/origins";
import { InvalidValue, quote } from "../core/settings/problems";
import { Fields, TEXTS } from "../core/signer/fields";
import type { SignerOptions } from "./options";

function readOrigin(typed: string, withCookies: boolean): string {
  try {
    const origin = normalizeOrigin(typed);
    if (!withCookies || !isOpenOrigin(origin)) return origin;
  } catch (error) {
    throw error instanceof InvalidValue ? new InvalidValue(`origins: ${error.message}`) : error;
  }
  throw new InvalidValue(
    `origins: ${quote(typed)} would let any site act with your users' cookies. List your own sites.`,
  );
}

/** The `origins` option as browsers send them. Throws `InvalidValue`. */
export function readOrigins({ origins, authorize }: SignerOptions<never>): string[] {
  if (origins?.length === 0) return [];
  return (new Fields({ origins }).optional("origins", TEXTS) ?? []).map((it) => readOrigin(it, Boolean(authorize)));
}
