// The provider's only way out. S3 Control puts the account ID before the endpoint's host, which no resolver knows.
import { request } from "node:http";
import { pipeline } from "node:stream/promises";
import { listenHttp } from "../../../tools/sandbox/listen";
import type { Sandbox } from "../../../tools/sandbox/start";

/** Passes requests for the sandbox's own endpoints on. It refuses any other, and notes its host in `refused`. */
export async function startProxy({ accountId, endpoints }: Pick<Sandbox, "accountId" | "endpoints">) {
  const refused: string[] = [];
  const { url, server, close } = await listenHttp((incoming, outgoing) => {
    // Not `new URL`, which takes such a host for a malformed IP address.
    const [, host = "", path] = /^http:\/\/([^/]*)(.*)/.exec(incoming.url) ?? [];
    const endpoint = `http://${host.replace(`${accountId}.`, "")}`;
    if (!Object.values(endpoints).includes(endpoint)) {
      refused.push(host);
      return outgoing.writeHead(403).end();
    }
    const upstream = request(endpoint, { method: incoming.method, path, headers: incoming.headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode, answer.rawHeaders)),
    );
    pipeline(incoming, upstream).catch(() => outgoing.destroy());
  });
  server.on("connect", (incoming, socket) => {
    refused.push(incoming.url);
    socket.on("error", () => {}).end("HTTP/1.1 403 Forbidden\r\n\r\n");
  });
  return { host: new URL(url).host, refused, close };
}
