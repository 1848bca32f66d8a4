import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";

export interface LinkShape {
  roundTripMs: number;
  connectionBytesPerSecond: number;
  totalBytesPerSecond: number;
  /** Every open connection is reset this often. */
  cutEverySeconds?: number;
}

export const OFFICE: LinkShape = { roundTripMs: 80, connectionBytesPerSecond: 8e6, totalBytesPerSecond: 40e6 };
export const FAR: LinkShape = { roundTripMs: 150, connectionBytesPerSecond: 4e6, totalBytesPerSecond: 80e6 };
export const HOME: LinkShape = { roundTripMs: 40, connectionBytesPerSecond: 2.5e6, totalBytesPerSecond: 2.5e6 };
export const FLAKY: LinkShape = { ...HOME, cutEverySeconds: 15 };
export const MOBILE: LinkShape = {
  roundTripMs: 150,
  connectionBytesPerSecond: 0.25e6,
  totalBytesPerSecond: 0.25e6,
  cutEverySeconds: 45,
};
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
  /** The bytes of every request's body so far, whether or not it was finished. */
  carried = 0;
  private busyUntil = 0;
  private readonly sockets = new Set<Socket>();

  constructor(private readonly shape: LinkShape) {}

  /** Starts the link's cuts, if it has any. Returns a function that ends them. */
  startCuts(): () => void {
    const { cutEverySeconds } = this.shape;
    const cut = () => {
      for (const socket of this.sockets) socket.resetAndDestroy();
    };
    const timer = cutEverySeconds ? setInterval(cut, cutEverySeconds * 1000) : undefined;
    return () => clearInterval(timer);
  }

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
      this.carried += chunk.length;
      yield chunk;
    }
  }

  /** Serves a host that allows any origin, and unless silent answers one round trip after a request's last byte. */
  async host(handler: Handler, isSilent?: (request: IncomingMessage) => boolean): Promise<Host> {
    const server = createServer({ keepAliveTimeout: 60_000, requestTimeout: 0 }, async (request, response) => {
      if (isSilent?.(request)) return;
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
    server.on("connection", (socket) => {
      this.sockets.add(socket);
      socket.on("close", () => this.sockets.delete(socket));
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    return {
      url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
      close: () => server.close().closeAllConnections(),
    };
  }
}
