import { once } from "node:events";
import { type IncomingMessage, request, type ServerResponse } from "node:http";
import { finished, pipeline } from "node:stream/promises";
import { listenHttp } from "../../../tools/sandbox/listen";

/**
 * Stands in front of an S3 server as its endpoint, so that no browser needs a proxy setting. It passes the Host header
 * on, which keeps signatures valid.
 */
export async function startRelay(target: string) {
  let held: IncomingMessage[] | undefined;

  async function serve(incoming: IncomingMessage, outgoing: ServerResponse): Promise<unknown> {
    const { method, headers, url: path = "" } = incoming;
    const part = method === "PUT" ? Number(new URL(path, target).searchParams.get("partNumber")) : 0;
    if (part) relay.partsSeen.push(part);
    if (held && part > 1) return held.push(incoming);
    const upstream = request(target, { method, headers, path, agent: false });
    // A server that refuses a request hangs up before it has read the body.
    incoming.on("error", () => upstream.destroy()).pipe(upstream.on("error", () => incoming.resume()));
    const [answer] = await once(upstream, "response");
    await pipeline(answer, outgoing.writeHead(answer.statusCode, answer.rawHeaders));
    if (part && answer.statusCode === 200) relay.partsStored.push(part);
  }

  const relay = {
    ...(await listenHttp((incoming, outgoing) => serve(incoming, outgoing).catch(() => outgoing.destroy()))),
    partsSeen: [] as number[],
    partsStored: [] as number[],
    /** From here on, only an upload's first part gets through. The others stall in mid-body. */
    hold() {
      held = [];
      relay.partsSeen = [];
      relay.partsStored = [];
    },
    /** Reads on in the stalled requests, and answers none. Resolves once their sender has closed them all. */
    untilAbandoned: () =>
      Promise.all((held ?? []).map((incoming) => finished(incoming.resume().socket).catch(() => undefined))),
    /** Resets the stalled connections, and lets later requests through. */
    cut() {
      for (const { socket } of held ?? []) socket.resetAndDestroy();
      held = undefined;
    },
  };
  return relay;
}

export type Relay = Awaited<ReturnType<typeof startRelay>>;
