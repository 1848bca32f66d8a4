/** Every check, in the order of the report. The IDs are in the JSON output, so they never change. */
const TITLES = {
  bucket: "Bucket",
  clock: "Clock",
  "token-format": "Token: form",
  "token-algorithm": "Token: algorithm",
  "token-expiry": "Token: expiry",
  "token-issuer": "Token: issuer",
  "token-audience": "Token: audience",
  "token-folder": "Token: folder",
  "issuer-discovery": "Issuer: discovery",
  "issuer-keys": "Issuer: keys",
  "sign-in": "Sign-in",
  "cors-origin": "CORS: origin",
  "cors-preflights": "CORS: preflights",
  "cors-exposed": "CORS: exposed headers",
  "cors-signer": "CORS: signer",
  "cors-tracing": "CORS: trace headers",
  "upload-small": "Upload: small file",
  "upload-multipart": "Upload: multipart",
  "upload-resume": "Upload: resume",
  "upload-abort": "Upload: abort",
  "upload-hosts": "Upload: extra hosts",
  "scan-verdict": "Scan: verdict",
  "scan-gate": "Scan: gate",
  "scan-tag": "Scan: tag",
  "own-read": "Own folder: read",
  "own-list": "Own folder: list",
  "own-delete": "Own folder: delete",
  "isolation-write": "Isolation: write",
  "isolation-read": "Isolation: read",
  "isolation-list": "Isolation: list",
  "isolation-delete": "Isolation: delete",
  "isolation-anonymous": "Isolation: anonymous",
  "isolation-settings": "Isolation: settings",
  "signer-limits": "Signer: limits",
  kind: "Kind",
};

export type CheckId = keyof typeof TITLES;
export const CHECK_IDS = Object.keys(TITLES) as CheckId[];

export interface Verdict {
  /** `skip` means that nothing was shown either way. */
  status: "pass" | "fail" | "warn" | "skip";
  /** What was found, which for a failure is its cause. */
  detail: string;
  /** The setting to change, or how to get a skipped check run. */
  fix?: string;
}

export interface Check extends Verdict {
  id: CheckId;
  title: string;
  /** The kind that a `kind` check is about. */
  kind?: string;
}

export function pass(detail: string): Verdict {
  return { status: "pass", detail };
}

export function fail(detail: string, fix: string): Verdict {
  return { status: "fail", detail, fix };
}

export function warn(detail: string, fix: string): Verdict {
  return { status: "warn", detail, fix };
}

export function skip(detail: string, fix?: string): Verdict {
  return { status: "skip", detail, ...(fix && { fix }) };
}

export const NO_FILE = skip("It takes a file that doctor has uploaded.");

export type Verdicts = Partial<Record<CheckId, Verdict>>;

export function firstFailure(verdicts: Verdicts): Verdict | undefined {
  return Object.values(verdicts).find(({ status }) => status === "fail");
}

/** The checks that apply, in order. One with no verdict is reported as skipped, so that none drops out unseen. */
export function checklist(ids: CheckId[], verdicts: Verdicts): Check[] {
  return ids.map((id) => ({ id, title: TITLES[id], ...(verdicts[id] ?? skip("An earlier check has to pass first.")) }));
}
