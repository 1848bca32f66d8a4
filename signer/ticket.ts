// A ticket is a JWT that holds all that the signer knows of an upload. Pages keep tickets for days in order to
// resume, so every format that was ever issued must still open.
import { createHmac, timingSafeEqual } from "node:crypto";
import { SignerError } from "./errors";

const FORMAT = 1;
/** The only header there is. Its type keeps any other JWT under the same secret from passing as a ticket. */
const HEADER = encode({ alg: "HS256", typ: "dropbucket-ticket+jwt" });

/** One upload, as the signer agreed to it. */
export interface Upload {
  key: string;
  name: string;
  contentType: string;
  /** Absent for a form that takes any length. */
  size?: number;
  /** Stored with the object, to tell it from another under the same key. */
  mark: string;
  /** Under the malware gate: the object that the key held before, if any. */
  replaces?: string;
  /** When the signer agreed to it, in milliseconds. */
  begunAt?: number;
  /** The metadata that every request for this upload is held to, as SHA-256 in base64. */
  metadataHash?: string;
  /** Whether its form writes to a staging key. */
  staged?: boolean;
  /** The multipart upload of which its PUT is the only part. */
  onePart?: { uploadId: string; checksums: boolean };
  multipart?: { uploadId: string; partSize: number; checksums: boolean };
}

/** Whose ticket it is. The folder counts too, as one subject can belong to several tenants. */
export interface Holder {
  subject: string;
  folder: string;
  /** Absent for uploads that name no kind. */
  kind?: string;
}

interface Payload extends Upload {
  format: number;
  sub: string;
  folder: string;
  kind?: string;
  bucket: string;
}

function refuse(reason: string): SignerError {
  return new SignerError("BadTicket", `The upload's ticket ${reason}. Start the upload again.`);
}

function encode(value: object): string {
  return Buffer.from(JSON.stringify(value)).toString("base64url");
}

function decode(payload: string): Payload {
  return JSON.parse(Buffer.from(payload, "base64url").toString());
}

/** The kind that a ticket names, unchecked: `open` then holds it to that. */
export function claimedKind(ticket: string): unknown {
  try {
    return decode(ticket.split(".")[1] ?? "").kind;
  } catch {
    return undefined;
  }
}

function seal(payload: string, secret: string): string {
  const signed = `${HEADER}.${payload}`;
  return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
}

function isSame(given: string, expected: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(expected)];
  return a.length === b.length && timingSafeEqual(a, b);
}

export class Tickets {
  readonly #secrets: string[];
  readonly #bucket: string;

  /** The first secret signs, and all of them verify. */
  constructor(secrets: string[], bucket: string) {
    this.#secrets = secrets;
    this.#bucket = bucket;
  }

  issue(upload: Upload, { subject, folder, kind }: Holder): string {
    const payload: Payload = { format: FORMAT, sub: subject, folder, kind, bucket: this.#bucket, ...upload };
    return seal(encode(payload), this.#secrets[0] as string);
  }

  /** A ticket has no expiry of its own: it is of no use without its holder's sign-in, nor once S3 has dropped the upload. */
  open(ticket: string, holder: Holder): Upload {
    const [, payload = ""] = ticket.split(".");
    if (!this.#secrets.some((secret) => isSame(ticket, seal(payload, secret)))) {
      throw refuse("was edited, or signed with another ticketSecret");
    }
    const { format, sub, folder, kind, bucket, ...upload } = decode(payload);
    if (format !== FORMAT) throw refuse(`has format ${format}, from a newer signer than this one`);
    if (bucket !== this.#bucket) throw refuse("is for another bucket");
    if (kind !== holder.kind) throw refuse("is for another kind of upload");
    if (sub !== holder.subject || folder !== holder.folder) throw refuse("belongs to another user or folder");
    return upload;
  }
}
