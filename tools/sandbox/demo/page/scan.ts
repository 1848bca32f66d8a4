import { UploadError, type Uploader } from "../../../../client/index";

const POLL_MS = 500;

export type ScanStatus = Awaited<ReturnType<Uploader["scanStatus"]>>;

/** Resolves with the verdict on a file, and outlasts an outage. `waiting` is called each time that there is none yet. */
export async function verdictOn(uploader: Uploader, key: string, waiting?: () => void): Promise<ScanStatus> {
  for (;;) {
    const status = await uploader.scanStatus(key).catch((error: unknown) => {
      if (!(error instanceof UploadError && error.retryable)) throw error;
    });
    if (status && status !== "scanning") return status;
    if (status) waiting?.();
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}
