// The whole client, with its retries and timers, on a link that exists only on a fake clock. Files are only sizes.
import fc from "fast-check";
import { afterEach, beforeEach, vi } from "vitest";
import { WEB_CRYPTO } from "../../client/sign-in/sigv4";
import * as read from "../../client/transfers/read";
import { type FakeRequest, network, useFakeBrowser } from "./fake-browser";

export const MB = 1e6;
/** With this config small files go by PUT, which needs no real Blob. */
export const BY_PUT = { preventOverwrite: true };

export function useFakeLink() {
  useFakeBrowser();
  afterEach(() => void vi.restoreAllMocks());
  beforeEach(() => {
    // Real hashing takes real time, which the fake clock would not wait for.
    for (const hash of ["sha256", "hmac"] as const) vi.spyOn(WEB_CRYPTO, hash).mockResolvedValue(new Uint8Array(32));
    // The waits between tries are random, and a run must be repeatable.
    const jitters = fc.sample(fc.nat(999), { seed: 1, numRuns: 97, unbiased: true });
    let drawn = 0;
    vi.spyOn(Math, "random").mockImplementation(() => jitters[drawn++ % jitters.length] / 1000);
    const checksum = "AAAAAA==";
    vi.spyOn(read, "assertUnchanged").mockResolvedValue();
    vi.spyOn(read, "readWhole").mockImplementation(async ({ size }) => ({ size, checksum }));
    vi.spyOn(read, "fingerprint").mockImplementation(async (_, start, size) => ({
      size,
      crc: 0,
      checksum,
      digest: `${start} ${size}`,
    }));
    vi.stubGlobal(
      "File",
      class {
        size: number;
        constructor([{ size }]) {
          this.size = size;
        }
      },
    );
  });
}

export function fileOf(size: number, index = 0) {
  return { name: `${index}.bin`, size, arrayBuffer() {}, slice: (start, end) => ({ size: end - start }) } as any;
}

/** Stands in for S3. Calls are answered at once, and files and parts as `carry` moves their bytes. */
export class FakeLink {
  /** The bytes that have gone, whether or not their request was finished. */
  carried = 0;
  readonly sending = new Map<FakeRequest, number>();

  /** `buffer` is how much of each request the system takes at once, and reports as sent. */
  constructor(private readonly buffer = 0) {
    network.s3 = (request) => this.take(request);
  }

  take(request: FakeRequest) {
    if (request.url.searchParams.has("uploads")) return request.answer(200, "<UploadId>1</UploadId>");
    if (request.url.searchParams.has("list-type")) return request.answer(200, "</ListBucketResult>");
    if (request.method === "DELETE") return request.accept();
    if (request.method !== "PUT") return request.answer(200, "</CompleteMultipartUploadResult>");
    return this.sending.set(request, 0);
  }

  /** Lets time pass, and shares so many bytes between the requests, up to `each` for one. */
  async carry(bytes: number, seconds: number, each = Infinity) {
    await vi.advanceTimersByTimeAsync(seconds * 1000);
    const { sending, buffer } = this;
    for (const request of sending.keys()) if (request.aborted) sending.delete(request);
    const share = Math.min(bytes / sending.size, each);
    for (const [request, before] of [...sending]) {
      const total = request.body.size;
      sending.set(request, before + share);
      this.carried += Math.min(share, total - before);
      if (before === 0 || before + buffer < total) {
        request.upload.onprogress({ loaded: Math.min(before + share + buffer, total), total });
      }
      if (before + share < total) continue;
      sending.delete(request);
      request.accept();
    }
  }

  /** Carries at so many bytes a second until the uploads have ended. Returns the seconds that took on the fake clock. */
  async finish(
    uploads: { state: string }[],
    speed: number,
    connectionSpeed = Infinity,
    onStep?: (step: number) => void,
  ) {
    let step = 0;
    while (uploads.some(({ state }) => state === "uploading" || state === "offline")) {
      await this.carry(speed / 10, 0.1, connectionSpeed / 10);
      step++;
      onStep?.(step);
    }
    return step / 10;
  }

  cut() {
    for (const request of this.sending.keys()) if (!request.aborted) request.answer(0);
    this.sending.clear();
  }
}
