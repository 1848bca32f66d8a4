import { xmlText } from "../../core/objects/s3-text";
import { lacksIssuerKeys } from "../../core/s3/answers";
import { SigV4 } from "../../core/signing/sigv4";
import { UploadError, userChanged } from "../errors";
import { xmlWith } from "../network/answers";
import { serverNow, setClock } from "../network/http";
import type { HttpAnswer, Send } from "../network/transport";
import type { UploaderOptions } from "../types";
import { type Credentials, WEB_CRYPTO } from "./sigv4";
import { type SignedIn, signedIn } from "./token";

/** How long a running upload may go without noticing that the user has changed. */
const RECHECK_MS = 10_000;
/** The share of their life after which credentials are renewed. */
const RENEW_AFTER = 0.8;
/** Files that start within this time share one call of `getToken`. Later ones must not wait for a call that hangs. */
const SHARE_MS = 1000;

export interface CredentialStore {
  /** Who is signed in now. */
  identify(): Promise<SignedIn>;
  /** Rejects if that user is no longer the one signed in. Renews those that would end within `lastingSeconds`. */
  credentialsOf(user: string, lastingSeconds?: number): Promise<Credentials>;
}

interface CachedCredentials {
  credentials: Promise<Credentials>;
  renewAt: number;
  expiresAt: number;
}

function explain({ message, reason = "", transient }: UploadError, answer: HttpAnswer): UploadError | undefined {
  if (reason.startsWith("ExpiredToken")) {
    return new UploadError("InvalidToken", "The token has expired. Have getToken return a fresh one.", { reason });
  }
  // A wrong issuer in the stack looks the same as one that is down, so this is tried only a few times.
  const isIssuersFault = reason === "InvalidIdentityToken" && lacksIssuerKeys(answer);
  if (transient && !isIssuersFault) return undefined;
  return new UploadError("SignInRefused", message, { reason, transient });
}

/** One token exchange shared by all callers. Credentials live in this closure alone. */
export function createCredentialStore({ config, getToken }: UploaderOptions, send: Send): CredentialStore {
  const seconds = config.sessionSeconds ?? 3600;
  let asking: { answer: Promise<SignedIn>; since: number } | undefined;
  let lastCall = 0;
  let adoptedCall = 0;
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
      // A browser would add this itself, but Capacitor's bridge drops a body that comes without it.
      headers: { "Content-Type": "application/x-www-form-urlencoded" },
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
    own.expiresAt = Date.now() + (expiry - serverNow());
    own.renewAt = Date.now() + (expiry - serverNow()) * RENEW_AFTER;
    const keys = {
      accessKeyId: xmlText(text, "AccessKeyId"),
      secretAccessKey: xmlText(text, "SecretAccessKey"),
      sessionToken: xmlText(text, "SessionToken"),
    };
    return { signer: new SigV4(keys, config.region, WEB_CRYPTO), drop };
  }

  async function ask(call: number): Promise<SignedIn> {
    function adopt(next?: SignedIn): void {
      // A slow call must not undo what a later one has found.
      if (call < adoptedCall) return;
      adoptedCall = call;
      if (next?.user !== current?.user) cached = undefined;
      current = next;
      askedAt = Date.now();
    }
    try {
      const next = await signedIn(getToken);
      adopt(next);
      return next;
    } catch (error) {
      if (!(error as UploadError).transient) adopt(undefined);
      throw error;
    } finally {
      if (call === lastCall) asking = undefined;
    }
  }

  function identify(): Promise<SignedIn> {
    if (!asking || Date.now() > asking.since + SHARE_MS) asking = { answer: ask(++lastCall), since: Date.now() };
    return asking.answer;
  }

  async function credentialsOf(user: string, lastingSeconds = 0): Promise<Credentials> {
    // No exchange gives more than `seconds`, so credentials that are nearly new will do for any time.
    const neededMs = Math.min(lastingSeconds, seconds * RENEW_AFTER) * 1000;
    const isFresh = (): boolean => Date.now() < Math.min(cached?.renewAt ?? 0, (cached?.expiresAt ?? 0) - neededMs);
    if (!isFresh() || Date.now() > askedAt + RECHECK_MS) await identify();
    if (current?.user !== user) throw userChanged();
    if (!cached || !isFresh()) {
      cached = { renewAt: Infinity, expiresAt: Infinity } as CachedCredentials;
      cached.credentials = exchange(current, cached);
    }
    return cached.credentials;
  }

  return { identify, credentialsOf };
}
