import { setTimeout as sleep } from "node:timers/promises";
import { createRemoteJWKSet, type JWTVerifyGetKey } from "jose";
import { keysUrl } from "../core/identity/id-tokens";
import { discoveryUrl as usualDiscoveryUrl } from "../core/identity/issuer";
import { quote } from "../core/settings/problems";
import { SignerError } from "./errors";

const TIMEOUT_MS = 5000;
/** The least time between two refreshes, so that forged tokens cannot flood the issuer. */
const REFRESH_GAP_MS = 1000;
const FRESH_MS = 10 * 60_000;
/** How long keys serve while the issuer is down. A key that it has withdrawn meanwhile is trusted for as long. */
const USABLE_MS = 6 * 3600_000;
const FIRST_BACKOFF_MS = 10_000;
const LONGEST_BACKOFF_MS = 5 * 60_000;

type KeySet = ReturnType<typeof createRemoteJWKSet>;

async function discoverKeys(issuer: string, discoveryUrl: string): Promise<KeySet> {
  const response = await fetch(discoveryUrl, { signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (!response.ok) throw new Error(`The discovery document answered ${response.status}.`);
  const document = (await response.json()) as { issuer?: unknown; jwks_uri?: unknown };
  if (document.issuer !== issuer) {
    throw new Error(`The discovery document is for ${quote(document.issuer)}. Set identity.issuer to exactly that.`);
  }
  const url = keysUrl(String(document.jwks_uri), issuer, discoveryUrl);
  if (url.protocol !== "https:" && discoveryUrl.startsWith("https:")) throw new Error("Its jwks_uri is not https.");
  // jose would drop old keys even when it cannot get new ones, so `IssuerKeys` alone decides when to fetch.
  const never = Number.MAX_SAFE_INTEGER;
  return createRemoteJWKSet(url, { timeoutDuration: TIMEOUT_MS, cooldownDuration: never, cacheMaxAge: never });
}

/** An issuer's keys. With none that may be used, a request fails as `Unavailable`, which a page tries again. */
export class IssuerKeys {
  readonly #issuer: string;
  readonly #discoveryUrl: string;
  readonly #onStale: (error: SignerError) => void;
  #keySet?: KeySet;
  #fetching?: Promise<void>;
  #triedAt = -Infinity;
  #fetchedAt = -Infinity;
  #renewAt = -Infinity;
  #failures = 0;

  /** `onStale` hears of each failure that the held keys hide from users. */
  constructor(issuer: string, discoveryUrl: string | undefined, onStale: (error: SignerError) => void) {
    this.#issuer = issuer;
    this.#discoveryUrl = discoveryUrl ?? usualDiscoveryUrl(issuer);
    this.#onStale = onStale;
  }

  readonly find: JWTVerifyGetKey = async (header, token) => {
    if (Date.now() >= this.#fetchedAt + USABLE_MS) await this.refresh();
    else if (Date.now() >= this.#renewAt) await this.#renew();
    return (this.#keySet as KeySet)(header, token);
  };

  /** Fetches the keys again. Callers share one fetch, which first waits out the gap. */
  refresh(): Promise<void> {
    this.#fetching ??= this.#fetch().finally(() => {
      this.#fetching = undefined;
    });
    return this.#fetching;
  }

  /** Only the request that starts this waits for it. The others go on with the held keys. */
  async #renew(): Promise<void> {
    this.#renewAt = Date.now() + Math.min(FIRST_BACKOFF_MS * 2 ** this.#failures++, LONGEST_BACKOFF_MS);
    await this.refresh().catch(({ cause }) => {
      const until = new Date(this.#fetchedAt + USABLE_MS).toISOString();
      const message = `The signer could not renew the keys of ${quote(this.#issuer)}. Those it holds serve until ${until}.`;
      this.#onStale(new SignerError("Unavailable", message, { cause }));
    });
  }

  async #fetch(): Promise<void> {
    const wait = Math.min(this.#triedAt + REFRESH_GAP_MS - Date.now(), REFRESH_GAP_MS);
    if (wait > 0) await sleep(wait);
    this.#triedAt = Date.now();
    try {
      this.#keySet ??= await discoverKeys(this.#issuer, this.#discoveryUrl);
      await this.#keySet.reload();
    } catch (cause) {
      throw new SignerError(
        "Unavailable",
        `The signer could not get the keys of ${quote(this.#issuer)}, so it cannot check tokens. Its log has the cause.`,
        { cause },
      );
    }
    this.#failures = 0;
    this.#fetchedAt = Date.now();
    this.#renewAt = this.#fetchedAt + FRESH_MS;
  }
}
