// Sends one part, or a whole small file.
import { assertNotProxyPage, isReceipt, notAnsweredBy } from "../network/answers";
import { schedule, type Task } from "../network/connections";
import { send } from "../network/http";
import type { HttpAnswer, HttpRequest } from "../network/transport";
import { type Content, PART_TYPE } from "../sign-in/session";
import type { Job } from "./job";
import type { LastByteGuard } from "./last-byte";
import type { PlannedPart } from "./part-plan";
import { fingerprint, unreadable } from "./read";

/** A signature that has queued for longer than this may be near its end. */
const STALE_MS = 30_000;

/** One part, or with the number 0 a whole file. */
export interface Chunk extends PlannedPart, Content {
  sign(): Promise<HttpRequest>;
  /** Called when its turn has come. It may throw. */
  onTurn?(): void;
  /** For a whole file, whose request stores it. */
  guard?: LastByteGuard;
}

function withBody(request: HttpRequest, bytes: Blob): HttpRequest {
  // Safari can send a picked file as empty unless it is wrapped, and Capacitor's bridge carries no bare Blob.
  const file = new File([bytes], "file");
  if (!request.fields) {
    // That bridge also drops a body that has no Content-Type. S3 ignores the type of a part.
    const hasType = Object.keys(request.headers ?? {}).some((name) => name.toLowerCase() === "content-type");
    return { ...request, body: file, headers: { ...request.headers, ...(!hasType && PART_TYPE) } };
  }
  const form = new FormData();
  for (const [name, value] of Object.entries(request.fields)) form.append(name, value);
  // S3 ignores whatever follows the file.
  form.append("file", file);
  return { ...request, body: form };
}

/** A form's signature names no host. */
async function movedTo(url: string, request: HttpRequest): Promise<HttpRequest> {
  return request.fields ? { ...request, url } : (request.at?.(url) ?? request);
}

/** One try at a chunk. It is signed before it queues, so that no connection waits on that. */
export async function sendChunk(job: Job, chunk: Chunk, failures: number, signal: AbortSignal): Promise<HttpAnswer> {
  const { blob, tracker, scheduler, urls, stallSeconds } = job;
  const { number, start, size, guard } = chunk;
  const signed = await chunk.sign();
  const staleAt = Date.now() + STALE_MS;

  const prepare: Task<HttpAnswer> = async (turn, host, onSent) => {
    chunk.onTurn?.();
    const fresh = Date.now() < staleAt ? signed : await chunk.sign();
    const moved = host === 0 ? fresh : await movedTo(urls[host] as string, fresh);
    const request = withBody(moved, blob.slice(start, start + size));
    // The system's buffers hide the last of the progress, for as long as the link needs to empty them.
    const usual = stallSeconds * (failures + 1) + Math.min(scheduler.expectedSeconds, stallSeconds);
    // Giving up on an extra host costs no try, so there it comes sooner.
    const stallSecondsNow = host === 0 ? usual : Math.min(usual, scheduler.overdueSeconds);

    async function sendUntil(stop: AbortSignal, onProgress?: (bytes: number) => void): Promise<HttpAnswer> {
      const answer = await send(request, stallSecondsNow, stop, size, (bytes) => {
        tracker.advance(number, bytes);
        onSent(bytes);
        onProgress?.(bytes);
      });
      assertNotProxyPage(answer);
      // A filter may answer in the place of a host that it does not know, so an extra one gets no benefit of the doubt.
      if (host > 0 && !isReceipt(answer)) throw notAnsweredBy();
      return answer;
    }

    return async () => {
      tracker.advance(number, 0);
      const answer = await (guard ? guard.run(turn, sendUntil) : sendUntil(turn));
      tracker.advance(number, size);
      return answer;
    };
  };

  const anyHost = Boolean(signed.fields ?? signed.at) && signed.url.startsWith(urls[0] as string);
  const load = { bytes: size, isPart: number > 0, anyHost };
  return schedule(scheduler, load, signal, prepare).catch(async (error) => {
    // A file that has changed on disk looks like a network fault, or like corruption where Firefox sends the new bytes.
    const mayHaveChanged = error.status ? error.code === "ChecksumMismatch" : error.transient && !error.offline;
    if (mayHaveChanged && (await fingerprint(blob, start, size, signal)).checksum !== chunk.checksum) unreadable(error);
    throw error;
  });
}
