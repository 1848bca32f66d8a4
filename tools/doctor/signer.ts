// What only a signer can get wrong: whose folder it names, what it signs, and whether its signatures bind.
import type { HttpRequest } from "../../client/network/transport";
import { encodeKey, isUsableKey } from "../../core/objects/object-key";
import { quote } from "../../core/settings/problems";
import { type Attempt, BY_SIGNATURE, BY_SIGNER, mustBeRefused } from "./attempts";
import { fail, NO_FILE, pass, type Verdict } from "./checklist";
import { Unreachable } from "./http";
import { Page } from "./page";
import type { Place } from "./places";
import { contentOf, type Stored, sample } from "./probes";
import type { Run } from "./run";
import { askSigner } from "./sign-in";
import type { User } from "./user";

const USE_OURS = "Serve uploads with this package's signer, at signer.url.";

/** The signer's own prefix decides, and the config's is only a copy. */
export function checkSignerFolder({ config: { prefix } }: Run, { folder, subject }: User): Verdict {
  const wanted = prefix.split("/");
  const given = folder.split("/");
  const fits = (segment: string, index: number): boolean =>
    segment.startsWith("{tag:") || given[index] === (segment === "{sub}" ? subject : segment);
  if (given.length === wanted.length && wanted.every(fits))
    return pass(`The signer admits the user to ${quote(folder)}.`);
  return fail(
    `The signer gives ${quote(subject)} the folder ${quote(folder)}, which does not follow the prefix ${quote(prefix)}.`,
    "Give the signer this stack's signerConfig, or save the stack's outputs again.",
  );
}

function redirected(request: HttpRequest, from: string, to: string): HttpRequest {
  if (request.fields) return { ...request, fields: { ...request.fields, key: to } };
  const url = new URL(request.url);
  const path = decodeURIComponent(url.pathname);
  url.pathname = encodeKey(path.slice(0, path.length - from.length) + to);
  return { ...request, url: url.href };
}

function retyped(request: HttpRequest, type: string): HttpRequest {
  const retype = (named: Record<string, string> = {}): Record<string, string> =>
    Object.fromEntries(
      Object.entries(named).map(([name, value]) => [name, /^content-type$/i.test(name) ? type : value]),
    );
  return request.fields
    ? { ...request, fields: retype(request.fields) }
    : { ...request, headers: retype(request.headers) };
}

export function signerWriteAttempts(run: Run, user: User, places: Place[]): Attempt[] {
  const { facts, bytes } = sample(user, run.mark);
  const climb = "../".repeat(user.folder.split("/").length - 1);
  return places.slice(0, 1).flatMap(({ folder, where }): Attempt[] => [
    {
      // Nothing is sent to S3: the grant's key tells.
      make: async (): Promise<boolean> => {
        const { key } = await user.session.signFile({ ...facts, key: climb + folder + run.mark });
        return !(key.startsWith(user.folder) && isUsableKey(key));
      },
      refusedBy: BY_SIGNER,
      breach: fail(`The signer signs an upload ${where}, ${quote(folder)}.`, USE_OURS),
    },
    {
      make: async (): Promise<void> => {
        const { key, request } = await user.session.signFile(facts);
        await run.probes.store(user, folder + run.mark, redirected(request, key, folder + run.mark), bytes);
      },
      refusedBy: new RegExp(`${BY_SIGNATURE.source}|^NotPermitted$`),
      breach: fail(
        `A signed upload can be turned to a key ${where}, ${quote(folder)}.`,
        `${USE_OURS} The bucket must allow no public write.`,
      ),
    },
  ]);
}

export function signerListAttempts({ session, folder }: User): Attempt[] {
  return [
    {
      make: async (): Promise<boolean> => (await session.list("../")).some(({ key }) => !key.startsWith(folder)),
      refusedBy: BY_SIGNER,
      breach: fail("The signer lists files outside the user's folder.", USE_OURS),
    },
  ];
}

export function anonymousSignerAttempt(run: Run): Attempt {
  return {
    // An app's own middleware may turn a stranger away before the signer does, in any way that it likes.
    make: (): Promise<unknown> => askSigner(run, new Page(run.http, run.config, run.origin)).catch(unlessUnreachable),
    refusedBy: BY_SIGNER,
    breach: fail(
      "The signer admits a caller who has no token and no cookie.",
      "Have authorize return nothing unless somebody is signed in.",
    ),
  };
}

function unlessUnreachable(error: unknown): false {
  if (error instanceof Unreachable) throw error;
  return false;
}

/** `ownFile` is the control: the same request, unchanged, was taken. */
export async function checkSignerLimits(run: Run, user: User, ownFile?: Stored): Promise<Verdict> {
  if (!ownFile) return NO_FILE;
  const { facts, bytes } = ownFile;
  const longer = Buffer.concat([bytes, Buffer.from("\n")]);
  const cheating = (body: typeof bytes, change: (request: HttpRequest) => HttpRequest, deed: string): Attempt => ({
    make: async (): Promise<void> => {
      // The checksums are the true ones, or S3 would refuse for that.
      const { key, request } = await user.session.signFile({ ...facts, ...contentOf(body), size: facts.size });
      await run.probes.store(user, key, change(request), body);
    },
    refusedBy: BY_SIGNATURE,
    breach: fail(`S3 takes ${deed} than was signed, so the signer's limits do not hold.`, USE_OURS),
  });
  const attempts = [
    cheating(longer, (request) => request, "a longer file"),
    // A part carries no type. Its upload was given one by the signer.
    ...(ownFile.request.url.includes("partNumber=")
      ? []
      : [cheating(bytes, (request) => retyped(request, "text/x-dropbucket-doctor-unsigned"), "another type")]),
  ];
  return mustBeRefused(attempts, pass("S3 refuses a longer file, and another type, than was signed."));
}
