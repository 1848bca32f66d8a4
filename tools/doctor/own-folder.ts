// Real uploads, and whatever else the permissions promise, in the user's own folder.

import type { MultipartTarget, Part, StoredPart, Target } from "../../client/sign-in/session";
import type { Permission } from "../../core/config/permissions";
import { encodeKey } from "../../core/objects/object-key";
import { MIN_PART_BYTES } from "../../core/objects/parts";
import { quote } from "../../core/settings/problems";
import { fail, NO_FILE, pass, skip, type Verdict, type Verdicts, warn } from "./checklist";
import { contentOf, type Sample, SMALL_BYTES, type Stored, sample } from "./probes";
import { diagnose } from "./refusals";
import type { Run } from "./run";
import { awaitVerdict } from "./scan";
import type { User } from "./user";

const KEY_MAY_EXIST = skip(
  "The signer chose a key that may be an existing file's, so nothing was stored under it.",
  "To have this checked, let chooseKey return defaultKey for names that start with dropbucket-doctor-.",
);
const APP_NOT_TOLD = skip(
  "The bytes went up, but storing them would run the app's onUploaded, which could act on the test file.",
  "Give --tell-app if that is harmless.",
);

/** Uploads a small file as the client does, or says why it was not stored. */
export async function uploadSmall({ probes, mark, tellApp }: Run, user: User): Promise<Stored | Verdict> {
  const file = sample(user, `${mark}-small`);
  const { request, ...target } = await user.session.signFile(file.facts);
  if (!target.confirm) {
    if (!probes.isOurs(target.key)) return KEY_MAY_EXIST;
    await probes.store(user, target.key, request, file.bytes);
    return { ...file, target, request };
  }
  // With `onUploaded`, the file reaches its key only when the app is told.
  probes.began(user, target);
  await user.page.sendFile(request, file.bytes);
  if (!probes.isOurs(target.key)) return KEY_MAY_EXIST;
  if (!tellApp) return APP_NOT_TOLD;
  await probes.writing(user, target.key, async () => user.session.fileSent?.(target));
  probes.finished(target);
  return { ...file, target, request };
}

export async function download({ http }: Run, user: User, key: string): Promise<string> {
  const url = await user.session.downloadUrl(key, {}).catch(async (error) => {
    // The client has asked with HEAD, whose refusal gives no reason.
    await user.askS3?.(encodeKey(key));
    throw error;
  });
  return (await http.demand({ method: "GET", url })).text;
}

/** The checks in one user's folder. Each gives a verdict, and leaves what it stored for the later ones. */
class OwnFolder {
  stored?: Stored;
  resume: Verdict = skip("It takes a multipart upload with parts.");

  constructor(
    private readonly run: Run,
    private readonly user: User,
  ) {}

  async check(permission: Permission, action: string, attempt: () => Promise<Verdict>): Promise<Verdict> {
    if (!this.user.permissions.includes(permission)) return skip(`"${permission}" is not in permissions.`);
    return attempt().catch((error) => diagnose(error, this.run.config, { need: { permission, action } }));
  }

  async small(): Promise<Verdict> {
    const stored = await this.#retry(() => uploadSmall(this.run, this.user));
    if ("status" in stored) return stored;
    this.stored = stored;
    return pass(`Stored ${quote(stored.target.key)}.`);
  }

  async multipart(): Promise<Verdict> {
    const { probes, mark } = this.run;
    const file = sample(this.user, `${mark}-multipart`, MIN_PART_BYTES + SMALL_BYTES);
    const target = await this.#begin(file);
    const parts = await this.#sendParts(target, file);
    this.resume = await this.check("write", "s3:ListMultipartUploadParts", () => this.#listParts(target, parts));
    if (!probes.isOurs(target.key)) return KEY_MAY_EXIST;
    if (this.#mustSpareApp()) return APP_NOT_TOLD;
    await this.#retry(() =>
      probes.writing(this.user, target.key, () => this.user.session.finish(target, parts, file.facts)),
    );
    probes.finished(target);
    return pass(
      `Stored ${file.facts.size} bytes in ${parts.length === 1 ? "1 part" : `${parts.length} parts`}, with CRC32 checksums.`,
    );
  }

  async abort(): Promise<Verdict> {
    const target = await this.#begin(sample(this.user, `${this.run.mark}-aborted`));
    await this.#retry(() => this.run.probes.abandon(this.user, target));
    return pass("An unfinished upload can be cancelled.");
  }

  async scan(): Promise<Verdict> {
    return this.stored ? awaitVerdict(this.run, this.user, this.stored.target.key) : NO_FILE;
  }

  async read(scanned?: Verdict): Promise<Verdict> {
    const { stored } = this;
    if (!stored) return NO_FILE;
    if (scanned && scanned.status !== "pass") return skip("It takes a file that has been found clean.");
    if ((await this.#retry(() => download(this.run, this.user, stored.target.key))) !== stored.bytes.toString()) {
      return fail(
        "The file came back with other bytes.",
        "Look for a proxy, or an event handler, that rewrites uploads.",
      );
    }
    // The client asks this after a lost answer.
    if (await this.user.session.holds(stored.target, stored.facts)) return pass("The file came back unchanged.");
    return warn(
      "The file came back unchanged, but without its CRC32, so the client cannot confirm an upload whose answer was lost.",
      "Use a store that keeps checksums. With KMS, allow kms:Decrypt.",
    );
  }

  async list(): Promise<Verdict> {
    // A folder can hold any number of files, so ask only for the probe.
    const key = this.stored?.target.key;
    const files = await this.#retry(() => this.user.session.list(key?.slice(this.user.folder.length) ?? this.run.mark));
    if (!key || files.some((file) => file.key === key)) return pass("The folder can be listed.");
    return fail("The listing lacks the file that was just stored.", "Look for an event handler that moves uploads.");
  }

  async delete(): Promise<Verdict> {
    // S3 answers for a missing key as for a file, and the isolation checks still need the stored one.
    await this.#retry(() => this.user.session.remove(this.user.folder + this.run.mark));
    return pass("Deleting is allowed.");
  }

  /** An app that hears of an upload may, say, make it the user's avatar and delete the old one. */
  #mustSpareApp(): boolean {
    return Boolean(this.run.config.signer) && !this.run.tellApp && this.stored?.target.confirm !== false;
  }

  #retry<T>(attempt: () => Promise<T>): Promise<T> {
    return this.run.patience.retry(attempt);
  }

  async #begin({ facts }: Sample): Promise<MultipartTarget> {
    const target = await this.#retry(() => this.user.session.begin(facts));
    this.run.probes.began(this.user, target);
    return target;
  }

  async #sendParts(target: MultipartTarget, file: Sample): Promise<(Part & StoredPart)[]> {
    const { page, session } = this.user;
    const parts: (Part & StoredPart)[] = [];
    for (let start = 0; start < file.bytes.length; start += target.partSize) {
      const bytes = file.bytes.subarray(start, start + target.partSize);
      const part = { number: parts.length + 1, ...contentOf(bytes) };
      const answer = await this.#retry(async () => page.sendFile(await session.signPart(target, part), bytes));
      parts.push({ ...part, etag: answer.header("etag") ?? "" });
    }
    return parts;
  }

  async #listParts(target: Target, sent: StoredPart[]): Promise<Verdict> {
    const listed = await this.#retry(() => this.user.session.listParts(target));
    const etags = new Map(listed.map(({ number, etag }) => [number, etag]));
    // The client too goes by the ETags in S3's list, since a proxy may alter those in its answers.
    for (const part of sent) part.etag = etags.get(part.number) ?? part.etag;
    if (sent.every(({ number }) => etags.has(number))) return pass("The parts sent so far can be listed.");
    return fail(
      "S3 lists other parts than it took, so a resumed upload would start over.",
      "Look for a proxy that caches answers.",
    );
  }
}

export async function checkOwnFolder(run: Run, user: User): Promise<{ verdicts: Verdicts; stored?: Stored }> {
  const folder = new OwnFolder(run, user);
  const small = await folder.check("write", "s3:PutObject", () => folder.small());
  const multipart = await folder.check("write", "s3:PutObject", () => folder.multipart());
  const canBegin = multipart.status !== "fail";
  const scanned = run.config.malwareScan && (await folder.check("write", "s3:GetObjectTagging", () => folder.scan()));
  const verdicts: Verdicts = {
    "upload-small": small,
    "upload-multipart": multipart,
    "upload-resume": folder.resume,
    ...(canBegin && { "upload-abort": await folder.check("write", "s3:AbortMultipartUpload", () => folder.abort()) }),
    ...(scanned && { "scan-verdict": scanned }),
    "own-read": await folder.check("read", "s3:GetObject", () => folder.read(scanned)),
    "own-list": await folder.check("list", "s3:ListBucket", () => folder.list()),
    "own-delete": await folder.check("delete", "s3:DeleteObject", () => folder.delete()),
  };
  return { verdicts, stored: folder.stored };
}
