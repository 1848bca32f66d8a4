import { createPublicKey, type KeyObject } from "node:crypto";
import { InvalidValue, quote } from "../../core/settings/problems";

function readPublicKey(pem: string): KeyObject {
  try {
    return createPublicKey(pem.replace(/\\n|\r\n?/g, "\n").replace(/^[ \t]+/gm, ""));
  } catch {
    throw new InvalidValue('is not a PEM public key. Give the output of "openssl pkey -in private.pem -pubout".');
  }
}

/** In the form that CloudFront reads back, since any other would replace the key on every update. */
export function normalizePublicKey(pem: string): string {
  if (pem.includes("PRIVATE KEY")) {
    throw new InvalidValue('is a private key. Keep that secret, and give the output of "openssl pkey -pubout".');
  }
  const key = readPublicKey(pem);
  const { modulusLength, namedCurve } = key.asymmetricKeyDetails ?? {};
  if (!(key.asymmetricKeyType === "rsa" && modulusLength === 2048) && namedCurve !== "prime256v1") {
    const kind = quote(`${key.asymmetricKeyType} ${modulusLength ?? namedCurve ?? ""}`.trim());
    throw new InvalidValue(`is a key of kind ${kind}. CloudFront takes RSA 2048 or ECDSA P-256: make one of those.`);
  }
  return key.export({ type: "spki", format: "pem" }).toString();
}
