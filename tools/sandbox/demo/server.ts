import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import { answerApi, type DemoBackend, keepingConfigs, Refusal } from "./api";

export type { DemoBackend } from "./api";

export interface Demo {
  /** The page's origin, which the stack must list. */
  origin: string;
  /** Hands over the deployed sandbox. Until then the page waits. */
  connect(backend: DemoBackend): void;
  close(): Promise<void>;
}

interface Answer {
  status: number;
  headers: Record<string, string>;
  body?: string | Buffer;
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
export async function startDemo({ port = 0 }: { port?: number } = {}): Promise<Demo> {
  const page = await loadPage();
  let connect!: (backend: DemoBackend) => void;
  const backend = new Promise<DemoBackend>((resolve) => {
    connect = (given): void => resolve(keepingConfigs(given));
  });

  const server = createServer().listen(port, "127.0.0.1");
  await once(server, "listening").catch((error: NodeJS.ErrnoException) => {
    throw new Error(`The demo cannot listen on port ${port} (${error.code}). Choose another port.`);
  });
  const own = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}`);

  async function answer(request: IncomingMessage): Promise<Answer> {
    const url = new URL(own.origin + request.url);
    // Under any other name S3 would refuse the page's origin, and a name that resolves here could be another site's.
    if (request.headers.host !== own.host) return { status: 307, headers: { location: own.href } };
    if (!url.pathname.startsWith("/api/")) {
      const file = page.get(url.pathname);
      if (!file) throw new Refusal(404, `There is no such page. The demo is at ${own.href}`);
      return file;
    }
    // It signs in anyone who asks, so only the page itself may ask. Browsers send Origin with every POST.
    if (request.method !== "POST" || request.headers.origin !== own.origin) {
      throw new Refusal(403, `Only the page at ${own.origin} may call this, with POST.`);
    }
    return json(200, await answerApi(url, backend));
  }

  server.on("request", async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    const { status, headers, body } = await answer(request).catch((error: Error) =>
      json(error instanceof Refusal ? error.status : 500, { error: error.message }),
    );
    response.writeHead(status, { ...COMMON_HEADERS, ...headers }).end(body);
  });

  return {
    origin: own.origin,
    connect,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}

function json(status: number, value: unknown): Answer {
  return { status, headers: { "content-type": "application/json" }, body: JSON.stringify(value) };
}

async function loadPage(): Promise<Map<string, Answer>> {
  const folder = path.join(path.dirname(require.resolve("dropbucket/package.json")), "dist/tools/sandbox/demo/page");
  const page = new Map<string, Answer>();
  for (const [route, { file, type }] of PAGE_FILES) {
    const body = await readFile(path.join(folder, file)).catch(() => {
      throw new Error(`The demo's ${file} is missing from ${folder}. Run "npm run build".`);
    });
    page.set(route, { status: 200, headers: { "content-type": type }, body });
  }
  return page;
}
