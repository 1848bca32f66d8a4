// A large file whose link changes midway, against an S3 in memory.
import { getEventListeners } from "node:events";
import { expect, test, vi } from "vitest";
import { type FakeRequest, network, until, uploaderWith, useFakeBrowser } from "./fake-browser";

useFakeBrowser();
const MIB = 1024 ** 2;

/** `passes` says whether a part gets through, or is cut. Returns the sizes of the parts that were joined. */
function s3WhoseParts(passes: (number: number, size: number) => boolean) {
  const stored = new Map<number, number>();
  const joined: number[] = [];
  network.s3 = (request: FakeRequest) => {
    const number = Number(request.url.searchParams.get("partNumber"));
    if (request.url.searchParams.has("uploads")) return request.answer(200, "<UploadId>1</UploadId>");
    if (!number) {
      joined.push(...[...request.body.matchAll(/<PartNumber>(\d+)/g)].map(([, listed]) => stored.get(Number(listed))));
      return request.answer(200, "</CompleteMultipartUploadResult>");
    }
    vi.advanceTimersByTime(20);
    request.upload.onprogress?.({ loaded: 1, total: 100 });
    if (!passes(number, request.body.size)) return request.answer(0);
    stored.set(number, request.body.size);
    return request.accept();
  };
  return joined;
}

test.each([
  ["every part from then on", (number: number) => number >= 22],
  ["one part whose successors are stored", (number: number) => number === 22],
])("when large parts stop getting through (%s), the rest goes in smaller ones", async (_, isHit) => {
  const size = 240 * MIB;
  const joined = s3WhoseParts((number, bytes) => bytes <= 5 * MIB || !isHit(number));
  const upload = uploaderWith({}, { retries: 4, extraHosts: false }).upload(new Blob([new Uint8Array(size)]));
  upload.done.catch(() => {});
  await until(() => {
    vi.advanceTimersByTime(1);
    return upload.state !== "uploading";
  });
  await upload.done;
  expect(joined.reduce((sum, bytes) => sum + bytes)).toBe(size);
  expect([joined[20] > 5 * MIB, joined[21]]).toEqual([true, 5 * MIB]);
});

test("planning the parts leaves no listener on the upload's signal, where Node would warn of a leak", async () => {
  s3WhoseParts(() => true);
  const checked = vi.spyOn(AbortSignal.prototype, "throwIfAborted");
  const upload = uploaderWith({}).upload(new Blob([new Uint8Array(11 * MIB)]));
  await until(() => upload.state !== "uploading");
  await upload.done;
  const [uploadsSignal] = checked.mock.contexts as AbortSignal[];
  checked.mockRestore();
  expect(getEventListeners(uploadsSignal, "abort")).toEqual([]);
});
