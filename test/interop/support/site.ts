import type { RequestListener } from "node:http";
import path from "node:path";
import { build } from "esbuild";
import { listenHttp } from "../../../tools/sandbox/listen";

const HTML = '<!doctype html><meta charset="utf-8"><body><input type="file"><script src="/page.js"></script>';

/** Serves page.ts, with the built client in it. Requests under /api/ go to `site.api`. */
export async function serveSite() {
  const { outputFiles } = await build({ entryPoints: [path.join(__dirname, "page.ts")], bundle: true, write: false });
  const listener = await listenHttp((request, response) => {
    if (site.api && request.url?.startsWith("/api/")) return site.api(request, response);
    const [type, body] = request.url === "/page.js" ? ["text/javascript", outputFiles[0].text] : ["text/html", HTML];
    response.writeHead(200, { "content-type": type }).end(body);
  });
  const site = { ...listener, api: undefined as RequestListener | undefined };
  return site;
}

export type Site = Awaited<ReturnType<typeof serveSite>>;
