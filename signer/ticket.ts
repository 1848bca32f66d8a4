// A ticket is a JWT that holds all that the signer knows of an upload. Pages keep tickets for days in order to
// resume, so every format that was ever issued must still open.
import { webcrypto } from "node:crypto";
import { errors, jwtVerify, SignJWT } from "jose";
import { SignerError } from "./errors";

const FORMAT = 1;
/** Keeps any other JWT that an app signs with the same secret from passing as a ticket. */
const TYPE = "dropbucket-ticket+jwt";

/** One upload, as the signer agreed to it. */
export interface Upload {
  key: string;
  name: string;
  contentType: string;
  /** Absent for a form that takes any length. */
  size?: number;
  /** Stored with the object, to tell it from another under the same key. */
  mark: string;
  multipart?: { uploadId: string; partSize: number; checksums: boolean };
}

/** Whose ticket it is. The folder counts too, as one subject can belong to several tenants. */
export interface Holder {
  subject: string;
  folder: string;
}

interface Payload extends Upload {
  format: number;
  sub: string;
  folder: string;
  bucket: string;
}

function refuse(reason: string): SignerError {
  return new SignerError("BadTicket", `The upload's ticket ${reason}. Start the upload again.`);
}

export class Tickets {
  readonly #keys: Promise<CryptoKey>[];
  readonly #bucket: string;

  constructor(secrets: string[], bucket: string) {
    const hmac = { name: "HMAC", hash: "SHA-256" };
    this.#keys = secrets.map((it) =>
      webcrypto.subtle.importKey("raw", Buffer.from(it), hmac, false, ["sign", "verify"]),
    );
    this.#bucket = bucket;
  }

  async issue(upload: Upload, { subject, folder }: Holder): Promise<string> {
    const payload: Payload = { format: FORMAT, sub: subject, folder, bucket: this.#bucket, ...upload };
    const key = (await this.#keys[0]) as CryptoKey;
    return new SignJWT({ ...payload }).setProtectedHeader({ alg: "HS256", typ: TYPE }).sign(key);
  }

  /** It has no expiry: it is of no use without its holder's sign-in, nor once S3 has dropped the upload. */
  async open(ticket: string, holder: Holder): Promise<Upload> {
    const { format, sub, folder, bucket, ...upload } = await this.#verify(ticket);
    if (format !== FORMAT) throw refuse(`has format ${format}, from a newer signer than this one`);
    if (bucket !== this.#bucket) throw refuse("is for another bucket");
    if (sub !== holder.subject || folder !== holder.folder) throw refuse("belongs to another user or folder");
    return upload;
  }

  async #verify(ticket: string): Promise<Payload> {
    for (const key of this.#keys) {
      try {
        return (await jwtVerify<Payload>(ticket, await key, { algorithms: ["HS256"], typ: TYPE })).payload;
      } catch (error) {
        if (!(error instanceof errors.JOSEError)) throw error;
      }
    }
    throw refuse("was edited, or signed with another ticketSecret");
  }
}
