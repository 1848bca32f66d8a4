import { setTimeout as sleep } from "node:timers/promises";

/** How long a part holds back each chunk while an older part is under way. */
const GIVE_WAY_MS = 200;

type Body = AsyncIterable<Buffer> & { url?: string; headers?: { origin?: string } };

/**
 * One speed limit that uploads share. Over loopback a file is done before anyone could press pause.
 * The oldest part goes first, so that parts finish one by one and an early reload already has some to keep.
 */
export class Throttle {
  /** A change applies to requests under way too. */
  bytesPerSecond = Number.POSITIVE_INFINITY;
  /** If set, only the uploads of this origin's pages are limited. */
  origin?: string;
  private busyUntil = 0;
  private parts: Body[] = [];

  async *pace(body: Body): AsyncGenerator<Buffer> {
    if (this.origin !== undefined && body.headers?.origin !== this.origin) return yield* body;
    if (/[?&]partNumber=/.test(body.url ?? "")) this.parts.push(body);
    try {
      for await (const chunk of body) {
        if (Number.isFinite(this.bytesPerSecond)) {
          if (this.parts.indexOf(body) > 0) await sleep(GIVE_WAY_MS);
          await this.spend(chunk.length);
        }
        yield chunk;
      }
    } finally {
      this.parts = this.parts.filter((part) => part !== body);
    }
  }

  private async spend(bytes: number): Promise<void> {
    const now = performance.now();
    // Time lost to giving way, or to a late timer, is made up.
    this.busyUntil = Math.max(this.busyUntil, now - GIVE_WAY_MS) + (1000 * bytes) / this.bytesPerSecond;
    if (this.busyUntil > now) await sleep(this.busyUntil - now);
  }
}
