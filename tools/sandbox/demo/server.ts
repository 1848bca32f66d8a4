import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import path from "node:path";
import { listenHttp } from "../listen";
import { isLoopback } from "../outputs";
import { DIST } from "../paths";
import { answerApi, type DemoBackend, Refusal, signerPath } from "./api";

export interface Demo {
  /** The page's origin, which the stack must list. */
  origin: string;
  /** Hands over the deployed sandbox. Until then the page waits. */
  connect(backend: DemoBackend): void;
  close(): void;
}

export interface Answer {
  status: number;
  headers: Record<string, string>;
  body?: string | Buffer;
}

export interface DemoOptions {
  /** It fails if this port is taken. */
  port?: number;
  /** It takes any other if this port is taken. */
  preferredPort?: number;
  /** More paths. They answer under any name for loopback, and decide for themselves who may ask. */
  routes?: Record<string, (request: IncomingMessage, url: URL) => Promise<Answer>>;
}

const PAGE_FILES = new Map([
  ["/", { file: "index.html", type: "text/html; charset=utf-8" }],
  ["/main.js", { file: "main.js", type: "text/javascript; charset=utf-8" }],
  ["/style.css", { file: "style.css", type: "text/css; charset=utf-8" }],
  ["/icon.svg", { file: "icon.svg", type: "image/svg+xml" }],
]);

const COMMON_HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
  "content-security-policy":
    "default-src 'self'; connect-src http://127.0.0.1:* http://localhost:* http://*.localhost:*; " +
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
};

/** Serves the demo on loopback. It listens before the deploy, since the bucket's CORS rule needs its origin. */
export async function startDemo({ port, preferredPort, routes = {} }: DemoOptions = {}): Promise<Demo> {
  const page = await loadPage();
  let connect!: (backend: DemoBackend) => void;
  const backend = new Promise<DemoBackend>((resolve) => {
    connect = resolve;
  });

  /** Gives nothing where a signer has answered. */
  async function answer(request: IncomingMessage, response: ServerResponse): Promise<Answer | undefined> {
    const url = new URL(own.origin + request.url);
    const { host } = request.headers;
    const route = routes[url.pathname];
    if (route && isLoopback(`http://${host}`)) return route(request, url);
    // Under any other name S3 would refuse the page's origin, and a name that resolves here could be another site's.
    if (host !== own.host) return { status: 307, headers: { location: own.href } };
    if (url.pathname.startsWith("/signer/")) {
      const way = (await backend).ways.find(({ id }) => `${url.pathname}/`.startsWith(`${signerPath(id)}/`));
      if (way?.signer) return void (await way.signer(request, response));
    }
    if (!url.pathname.startsWith("/api/")) {
      const file = page.get(url.pathname);
      if (!file) throw new Refusal(404, `There is no such page. The demo is at ${own.href}`);
      return file;
    }
    // It signs in anyone who asks, so only the page itself may ask. Browsers send Origin with every POST.
    if (request.method !== "POST" || request.headers.origin !== own.origin) {
      throw new Refusal(403, `Only the page at ${own.origin} may call this, with POST.`);
    }
    return json(200, await answerApi(url, await backend));
  }

  const { url, close } = await listenHttp(async (request, response) => {
    const given = await answer(request, response).catch((error: Error) =>
      json(error instanceof Refusal ? error.status : 500, { error: error.message }),
    );
    if (given) response.writeHead(given.status, { ...COMMON_HEADERS, ...given.headers }).end(given.body);
  }, port ?? preferredPort);
  const own = new URL(url);
  if (port && Number(own.port || 80) !== port) {
    close();
    throw new Error(`The demo cannot listen on port ${port}: it is in use, or needs privileges. Choose another port.`);
  }

  return {
    origin: own.origin,
    connect(given): void {
      given.throttle.origin = own.origin;
      connect(given);
    },
    close,
  };
}

function json(status: number, value: unknown): Answer {
  return { status, headers: { "content-type": "application/json" }, body: JSON.stringify(value) };
}

async function loadPage(): Promise<Map<string, Answer>> {
  const folder = path.join(DIST, "tools/sandbox/demo/page");
  const page = new Map<string, Answer>();
  for (const [route, { file, type }] of PAGE_FILES) {
    const body = await readFile(path.join(folder, file)).catch(() => {
      throw new Error(`The demo's ${file} is missing from ${folder}. Run "npm run build".`);
    });
    page.set(route, { status: 200, headers: { "content-type": type }, body });
  }
  return page;
}
