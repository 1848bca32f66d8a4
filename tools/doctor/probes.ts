// The files that doctor writes, and their removal.
import { crc32 } from "node:zlib";
import type { HttpRequest } from "../../client/network/transport";
import type { Content, FileFacts, Target } from "../../client/sign-in/session";
import { Refusal } from "./http";
import type { User } from "./user";

const LINE = "A test file from dropbucket doctor. It is safe to delete.\n";
export const SMALL_BYTES = LINE.length;

export interface Sample {
  facts: FileFacts & Content;
  bytes: Buffer<ArrayBuffer>;
}

/** A file that this run stored, and so knows to exist. */
export interface Stored extends Sample {
  target: Target;
  /** The signed request that stored it. */
  request: HttpRequest;
}

/** Something that a run could not remove. A `version` is a deleted file that a versioned bucket still keeps. */
export interface Leftover {
  kind: "file" | "unfinished upload" | "version";
  key: string;
}

export function contentOf(bytes: Buffer): Content {
  const checksum = Buffer.alloc(4);
  checksum.writeUInt32BE(crc32(bytes));
  return { size: bytes.length, checksum: checksum.toString("base64") };
}

export function sample(user: User, name: string, size = SMALL_BYTES): Sample {
  const bytes = Buffer.alloc(Math.min(size, user.maxFileBytes), LINE);
  return { bytes, facts: { name, contentType: user.contentType, ...contentOf(bytes) } };
}

export class Probes {
  readonly #files = new Map<string, User>();
  readonly #uploads = new Map<Target, User>();
  readonly #removed: string[] = [];
  #versioned = false;

  constructor(private readonly mark: string) {}

  /** A signer's `chooseKey` may hand out a key that is in use, such as that of the user's one avatar. */
  isOurs(key: string): boolean {
    return key.includes(this.mark);
  }

  /** Sends a whole file, and notes that it has to be removed. */
  async store(user: User, key: string, request: HttpRequest, bytes: Sample["bytes"]): Promise<void> {
    const answer = await this.writing(user, key, () => user.page.sendFile(request, bytes));
    this.#versioned ||= ![null, "null"].includes(answer.header("x-amz-version-id"));
  }

  /** Runs a request that creates `key`. One whose answer is lost may have done so too. */
  async writing<T>(user: User, key: string, write: () => Promise<T>): Promise<T> {
    if (!this.isOurs(key)) throw new Error("doctor was about to write a key that is not its own, and has stopped.");
    this.#files.set(key, user);
    try {
      return await write();
    } catch (error) {
      if (error instanceof Refusal) this.#files.delete(key);
      throw error;
    }
  }

  began(user: User, target: Target): void {
    this.#uploads.set(target, user);
  }

  finished(target: Target): void {
    this.#uploads.delete(target);
  }

  async abandon(user: User, target: Target): Promise<void> {
    await user.session.abandon(target);
    this.finished(target);
  }

  async remove(user: User, key: string): Promise<void> {
    await user.session.remove(key);
    if (this.#files.delete(key)) this.#removed.push(key);
  }

  /** Removes what the users' permissions allow, and returns the rest. */
  async cleanUp(): Promise<Leftover[]> {
    await Promise.allSettled([
      ...[...this.#uploads].map(([target, user]) => this.abandon(user, target)),
      ...[...this.#files].map(([key, user]) => this.remove(user, key)),
    ]);
    return [
      ...[...this.#files.keys()].map((key): Leftover => ({ kind: "file", key })),
      ...[...this.#uploads.keys()].map(({ key }): Leftover => ({ kind: "unfinished upload", key })),
      ...(this.#versioned ? this.#removed.sort() : []).map((key): Leftover => ({ kind: "version", key })),
    ];
  }
}
