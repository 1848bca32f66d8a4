import { xmlText } from "../../core/objects/s3-text";
import { SigV4 } from "../../core/signing/sigv4";
import { UploadError, userChanged } from "../errors";
import { xmlWith } from "../network/answers";
import { serverNow, setClock } from "../network/http";
import type { Send } from "../network/transport";
import type { UploaderOptions } from "../types";
import { type Credentials, WEB_CRYPTO } from "./sigv4";
import { type SignedIn, signedIn } from "./token";

/** How long a running upload may go without noticing that the user has changed. */
const RECHECK_MS = 10_000;
/** The share of their life after which credentials are renewed. */
const RENEW_AFTER = 0.8;
/** STS gives a passing fault the code of a wrong token, and only its message tells. */
const KEYS_NOT_FETCHED = "retrieve verification key";

export interface CredentialStore {
  /** Who is signed in now. */
  identify(): Promise<SignedIn>;
  /** Rejects if that user is no longer the one signed in. */
  credentialsOf(user: string): Promise<Credentials>;
}

interface CachedCredentials {
  credentials: Promise<Credentials>;
  renewAt: number;
}

function explain({ message, reason = "", status = 0, transient }: UploadError): UploadError | undefined {
  if (reason.startsWith("ExpiredToken")) {
    return new UploadError("InvalidToken", "The token has expired. Have getToken return a fresh one.", { reason });
  }
  if (transient || status >= 500) return undefined;
  return new UploadError("SignInRefused", message, { reason, transient: message.includes(KEYS_NOT_FETCHED) });
}

/** One token exchange shared by all callers. Credentials live in this closure alone. */
export function createCredentialStore({ config, getToken }: UploaderOptions, send: Send): CredentialStore {
  const seconds = config.sessionSeconds ?? 3600;
  let asking: Promise<SignedIn> | undefined;
  let askedAt = 0;
  let current: SignedIn | undefined;
  let cached: CachedCredentials | undefined;

  async function exchange({ token, caller }: SignedIn, own: CachedCredentials): Promise<Credentials> {
    const drop = (): void => {
      own.renewAt = 0;
    };
    const text = await send({
      method: "POST",
      url: config.endpoints?.sts ?? `https://sts.${config.region}.${config.hostSuffix ?? "amazonaws.com"}`,
      body: new URLSearchParams({
        Action: "AssumeRoleWithWebIdentity",
        Version: "2011-06-15",
        RoleArn: `${config.roleArn}`,
        RoleSessionName: caller.subject
          .replace(/[^\w+=,.@-]/g, "-")
          .padEnd(2, "-")
          .slice(0, 64),
        DurationSeconds: `${seconds}`,
        WebIdentityToken: token,
      }),
      explain,
    })
      .then((answer) => xmlWith("SessionToken", answer, "STS"))
      .catch((error) => {
        drop();
        throw error;
      });
    const expiry = Date.parse(xmlText(text, "Expiration"));
    // A life that cannot be shows a wrong clock, even where the Date header is hidden.
    if (expiry < serverNow() || expiry > serverNow() + seconds * 1100) setClock(expiry - seconds * 1000);
    own.renewAt = Date.now() + (expiry - serverNow()) * RENEW_AFTER;
    const keys = {
      accessKeyId: xmlText(text, "AccessKeyId"),
      secretAccessKey: xmlText(text, "SecretAccessKey"),
      sessionToken: xmlText(text, "SessionToken"),
    };
    return { signer: new SigV4(keys, config.region, WEB_CRYPTO), drop };
  }

  async function ask(): Promise<SignedIn> {
    let next: SignedIn | undefined;
    try {
      next = await signedIn(getToken);
      return next;
    } finally {
      if (next?.user !== current?.user) cached = undefined;
      current = next;
      asking = undefined;
      askedAt = Date.now();
    }
  }

  function identify(): Promise<SignedIn> {
    asking ??= ask();
    return asking;
  }

  const isFresh = (): boolean => Date.now() < (cached?.renewAt ?? 0);

  async function credentialsOf(user: string): Promise<Credentials> {
    if (!isFresh() || Date.now() > askedAt + RECHECK_MS) await identify();
    if (current?.user !== user) throw userChanged();
    if (!cached || !isFresh()) {
      cached = { renewAt: Infinity } as CachedCredentials;
      cached.credentials = exchange(current, cached);
    }
    return cached.credentials;
  }

  return { identify, credentialsOf };
}
