import { setTimeout as sleep } from "node:timers/promises";

/** Timers fire late. Unused time up to this long is made up, so that the average rate holds. */
const CATCH_UP_MS = 50;

/** One speed limit shared by all uploads. Over loopback a file is done before anyone could press pause. */
export class Throttle {
  /** A change applies to requests under way too. */
  bytesPerSecond = Number.POSITIVE_INFINITY;
  private busyUntil = 0;

  async *pace(source: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const chunk of source) {
      if (Number.isFinite(this.bytesPerSecond)) {
        const now = performance.now();
        this.busyUntil = Math.max(this.busyUntil, now - CATCH_UP_MS) + (1000 * chunk.length) / this.bytesPerSecond;
        if (this.busyUntil > now) await sleep(this.busyUntil - now);
      }
      yield chunk;
    }
  }
}
