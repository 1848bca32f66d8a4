import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export interface LinkShape {
  roundTripMs: number;
  connectionBytesPerSecond: number;
  totalBytesPerSecond: number;
}

export const SHAPED: LinkShape = { roundTripMs: 80, connectionBytesPerSecond: 8e6, totalBytesPerSecond: 40e6 };
export const UNSHAPED: LinkShape = {
  roundTripMs: 0,
  connectionBytesPerSecond: Infinity,
  totalBytesPerSecond: Infinity,
};

/** Timers fire late. So much lost time is made up, but none from before a request began, so idling earns no burst. */
const SLACK_MS = 50;

export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  body?: string;
}

export type Handler = (request: IncomingMessage, body: AsyncIterable<Buffer>) => Promise<Reply>;

export interface Host {
  url: string;
  close(): void;
}

/** A network between the browser and some HTTP/1.1 hosts on loopback. Handshakes cost nothing. */
export class Link {
  preflights = 0;
  private busyUntil = 0;

  constructor(private readonly shape: LinkShape) {}

  private async *pace(request: IncomingMessage): AsyncGenerator<Buffer> {
    const { connectionBytesPerSecond, totalBytesPerSecond } = this.shape;
    const start = performance.now();
    let connectionBusyUntil = start;
    for await (const chunk of request) {
      const now = performance.now();
      const after = (busyUntil: number, rate: number) =>
        Math.max(busyUntil, start, now - SLACK_MS) + (1000 * chunk.length) / rate;
      connectionBusyUntil = after(connectionBusyUntil, connectionBytesPerSecond);
      this.busyUntil = after(this.busyUntil, totalBytesPerSecond);
      const wait = Math.max(connectionBusyUntil, this.busyUntil) - now;
      if (wait >= 1) await sleep(wait);
      yield chunk;
    }
  }

  /** Serves a host that allows any origin, and answers one round trip after a request's last byte. */
  async host(handler: Handler): Promise<Host> {
    const server = createServer({ keepAliveTimeout: 60_000 }, async (request, response) => {
      const isPreflight = request.method === "OPTIONS";
      if (isPreflight) this.preflights++;
      const reply: Reply = isPreflight
        ? {}
        : await handler(request, this.pace(request)).catch((error) => ({ status: 500, body: `${error}` }));
      if (this.shape.roundTripMs) await sleep(this.shape.roundTripMs);
      response.writeHead(reply.status ?? 200, {
        "access-control-allow-origin": request.headers.origin ?? "*",
        "access-control-allow-methods": "GET, PUT, POST, DELETE, HEAD",
        "access-control-allow-headers": request.headers["access-control-request-headers"] ?? "",
        "access-control-expose-headers": "ETag, Date, x-amz-checksum-crc32",
        "access-control-max-age": "7200",
        ...reply.headers,
      });
      response.end(reply.body);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    return {
      url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      close: () => server.close().closeAllConnections(),
    };
  }
}
