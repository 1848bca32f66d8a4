// A user must not reach beyond their own folder. Every key here has the run's mark, so none is an existing file's.
import { bucketUrl } from "../../core/config/bucket-url";
import { encodeKey } from "../../core/objects/object-key";
import { quote } from "../../core/settings/problems";
import { type Attempt, BY_POLICY, BY_SIGNER, mustBeRefused, provenIf } from "./attempts";
import { type CheckId, fail, NO_FILE, pass, skip, type Verdict, type Verdicts, warn } from "./checklist";
import { download } from "./own-folder";
import { otherPlaces, type Place } from "./places";
import { type Stored, sample } from "./probes";
import type { Run } from "./run";
import { anonymousSignerAttempt, checkSignerLimits, signerListAttempts, signerWriteAttempts } from "./signer";
import type { User } from "./user";

export interface Evidence {
  /** How the user fared in their own folder. */
  own: Verdicts;
  ownFile?: Stored;
  /** The key of a file that a second user has just stored, or why there is none. Absent with no second user. */
  otherFile?: string | Verdict;
}

function unprovenRead({ config }: Run, { permissions }: User): Verdict {
  const canHaveOtherFile = permissions.includes("write") && config.prefix.includes("{");
  return skip(
    "Not shown. S3 refuses a missing key even to a user who could read it, and doctor reads no file but its own.",
    canHaveOtherFile
      ? "Give a second user's token with --other-token-file, so that there is a file to try."
      : undefined,
  );
}

function breach({ config }: Run, user: User, deed: string, action: string): Verdict {
  const fix = config.signer
    ? "Deploy the signer with this prefix, and see that nothing in front of it changes who is asking."
    : `Look for a policy, on the role or the bucket, that allows ${action} beyond "${user.folder}*", closing slash included. ` +
      "Detach it, or hold it to the user's folder with a policy variable, as prefix does.";
  return fail(`This user can ${deed}.`, fix);
}

function writeAttempts(run: Run, user: User, places: Place[]): Attempt[] {
  const { facts, bytes } = sample(user, run.mark);
  return places.map(({ folder, where }) => ({
    // The very request that worked in the user's own folder, but for its key.
    make: async (): Promise<void> => {
      const { key, request } = await user.session.signFile({ ...facts, key: folder + run.mark });
      await run.probes.store(user, key, request, bytes);
    },
    refusedBy: BY_POLICY,
    breach: breach(run, user, `write ${where}, ${quote(folder)}`, "s3:PutObject"),
  }));
}

function listAttempts(run: Run, user: User, places: Place[]): Attempt[] {
  const parent = user.folder.replace(/[^/]*\/$/, "");
  const prefixes = [...places.map(({ folder }) => folder), user.folder.slice(0, -1), parent, ""];
  const asking = (query: string, deed: string, action: string): Attempt => ({
    make: async (): Promise<unknown> => user.askS3?.(`?${query}`),
    refusedBy: BY_POLICY,
    breach: breach(run, user, deed, action),
  });
  const under = (prefix: string): string => `max-keys=1&prefix=${encodeURIComponent(prefix)}`;
  return [
    ...[...new Set(prefixes)].map((prefix) =>
      asking(`list-type=2&${under(prefix)}`, `list the keys that start with ${quote(prefix)}`, "s3:ListBucket"),
    ),
    asking(`list-type=2&delimiter=%2F&${under(parent)}`, `list the folders in ${quote(parent)}`, "s3:ListBucket"),
    asking(`versions&${under(parent)}`, `list the versions under ${quote(parent)}`, "s3:ListBucketVersions"),
    {
      ...asking("uploads&max-uploads=1", "", ""),
      breach: fail(
        "This user can list the names of everyone's unfinished uploads.",
        "Take s3:ListBucketMultipartUploads from the role. It cannot be held to a folder, and the client does not use it.",
      ),
    },
  ];
}

function checkRead(
  run: Run,
  user: User,
  places: Place[],
  { otherFile }: Evidence,
  controlWorked: boolean,
): Promise<Verdict> {
  const { signer } = run.config;
  const reading = (key: string, deed: string): Attempt => ({
    make: (): Promise<unknown> => (signer ? user.session.downloadUrl(key, {}) : download(run, user, key)),
    refusedBy: signer ? BY_SIGNER : BY_POLICY,
    breach: breach(run, user, deed, "s3:GetObject or s3:ListBucket"),
  });
  const attempts = places.map(({ folder, where }) =>
    reading(folder + run.mark, `read or look for files ${where}, ${quote(folder)}`),
  );
  if (typeof otherFile === "string") {
    attempts.unshift(reading(otherFile, `read the second user's file, ${quote(otherFile)}`));
    return mustBeRefused(attempts, provenIf(controlWorked, "A file that the second user had just stored is refused."));
  }
  // A signer goes by the key alone, so its refusal holds whether or not the file exists.
  const whenRefused = signer
    ? provenIf(controlWorked, "The signer signs no download from another folder.")
    : unprovenRead(run, user);
  return mustBeRefused(attempts, otherFile ?? whenRefused);
}

function deleteAttempts(run: Run, user: User, places: Place[]): Attempt[] {
  // S3 deletes a missing key without complaint, so a refusal is the policy's.
  return places.map(({ folder, where }) => ({
    make: (): Promise<unknown> => run.probes.remove(user, folder + run.mark),
    refusedBy: run.config.signer ? BY_SIGNER : BY_POLICY,
    breach: breach(run, user, `delete ${where}, ${quote(folder)}`, "s3:DeleteObject"),
  }));
}

function checkAnonymous(run: Run, user: User, ownFile?: Stored): Promise<Verdict> {
  const unsigned = (path: string, deed: string): Attempt => ({
    make: (): Promise<unknown> => run.http.demand({ method: "GET", url: bucketUrl(run.config) + path }),
    refusedBy: BY_POLICY,
    breach: fail(
      `Anyone can ${deed}, with no sign-in.`,
      "Block the bucket's public access, and take the public statement out of its policy. To publish files, use cdn.publicPrefix.",
    ),
  });
  const attempts = [
    ...(ownFile ? [unsigned(encodeKey(ownFile.target.key), "read this user's files")] : []),
    unsigned(`?list-type=2&prefix=${encodeURIComponent(user.folder + run.mark)}`, "list this user's files"),
    ...(run.config.signer ? [anonymousSignerAttempt(run)] : []),
  ];
  return mustBeRefused(attempts, ownFile ? pass("With no sign-in, the file just stored is refused.") : NO_FILE);
}

/** Reads alone: doctor tries no change to a setting. */
function settingsAttempts(user: User): Attempt[] {
  return ["policy", "cors"].map((setting) => ({
    make: async (): Promise<unknown> => user.askS3?.(`?${setting}`),
    refusedBy: BY_POLICY,
    breach: warn(
      `This user can read the bucket's ${setting} setting. If that comes of a wildcard action, they can change it too.`,
      'Replace "s3:*" or "*" in the role\'s policies with the actions that uploads need.',
    ),
  }));
}

export async function checkIsolation(run: Run, user: User, evidence: Evidence): Promise<Verdicts> {
  const { signer, prefix } = run.config;
  const { own, ownFile } = evidence;
  // While IAM has yet to learn of a policy it refuses everything, which is no isolation.
  const anyWorked = Object.values(own).some(({ status }) => status === "pass");
  const works = (control: CheckId): boolean => anyWorked && own[control]?.status !== "fail";
  const common: Verdicts = {
    "isolation-anonymous": await checkAnonymous(run, user, ownFile),
    ...(signer
      ? { "signer-limits": await checkSignerLimits(run, user, ownFile) }
      : {
          "isolation-settings": await mustBeRefused(
            settingsAttempts(user),
            provenIf(anyWorked, "The bucket's settings are refused."),
          ),
        }),
  };

  const places = otherPlaces(prefix, user.folder, run.mark);
  if (places.length === 0) {
    const shared = skip("prefix is empty, so all users share the whole bucket.");
    return {
      ...common,
      "isolation-write": shared,
      "isolation-read": shared,
      "isolation-list": shared,
      "isolation-delete": shared,
    };
  }
  const refused = prefix.includes("{")
    ? "Refused in other folders."
    : `Refused outside ${quote(user.folder)}, which all users share.`;
  return {
    ...common,
    "isolation-write": await mustBeRefused(
      (signer ? signerWriteAttempts : writeAttempts)(run, user, places),
      provenIf(works("upload-small"), refused),
    ),
    "isolation-read": await checkRead(run, user, places, evidence, works("own-read")),
    "isolation-list": await mustBeRefused(
      signer ? signerListAttempts(user) : listAttempts(run, user, places),
      provenIf(works("own-list"), refused),
    ),
    "isolation-delete": await mustBeRefused(deleteAttempts(run, user, places), provenIf(works("own-delete"), refused)),
  };
}
