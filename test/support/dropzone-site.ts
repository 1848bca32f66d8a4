import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import path from "node:path";
import type { Locator, Page } from "playwright-core";

const root = path.join(__dirname, "../..");
const FILES = {
  "/": "examples/plain-html/index.html",
  "/dropzone.css": "node_modules/dropzone/dist/dropzone.css",
  "/dropzone-min.js": "node_modules/dropzone/dist/dropzone-min.js",
  "/dropbucket.min.js": "dist/client/dropbucket.min.js",
};
const TYPES = { ".html": "text/html", ".css": "text/css", ".js": "text/javascript" };

/** Serves the plain-HTML example as it is, but for its settings. `posted` lists what was sent to the site itself. */
export async function serveExample(settings: () => Promise<{ config: unknown; token: string }>) {
  const posted: string[] = [];
  const server = createServer(async (request, response) => {
    const file = FILES[request.url];
    if (request.method !== "GET") posted.push(request.url);
    if (request.url === "/settings.js") {
      const { config, token } = await settings();
      const script = `window.uploadSettings = { config: ${JSON.stringify(config)}, getToken: async () => "${token}" };`;
      response.writeHead(200, { "content-type": TYPES[".js"] }).end(script);
    } else if (file) {
      response.writeHead(200, { "content-type": TYPES[path.extname(file)] }).end(readFileSync(path.join(root, file)));
    } else {
      request.resume();
      response.end();
    }
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { origin, posted, close: () => server.close().closeAllConnections() };
}

/** Runs in the page, and gives it the helpers that the tests' scripts use. */
export function installHelpers() {
  const page = window as any;
  /** A new Dropzone, attached. Its `log` holds [event, file name or names, ...other arguments]. */
  page.zone = (options = {}, attachOptions = {}, uploader = page.dropbucket.createUploader(page.uploadSettings)) => {
    const form = document.body.appendChild(Object.assign(document.createElement("form"), { className: "dropzone" }));
    const zone = new page.Dropzone(form, { url: "/never", ...options });
    page.dropbucket.attachDropzone(zone, uploader, attachOptions);
    zone.log = [];
    for (const event of zone.events) {
      zone.on(event, (first, ...rest) => {
        zone.log.push([event, Array.isArray(first) ? first.map((file) => file.name) : (first?.name ?? first), ...rest]);
      });
    }
    zone.logged = (event) => zone.log.filter((entry) => entry[0] === event).map((entry) => entry.slice(1));
    zone.next = (event) => new Promise((resolve) => zone.on(event, (...args) => resolve(args)));
    zone.run = (...files) => {
      for (const file of files) zone.addFile(file);
      return zone.next("queuecomplete");
    };
    zone.statuses = () => zone.files.map((file) => file.status);
    return zone;
  };
  /** A file that holds its own name, or else `size` bytes of `patterned`. */
  page.file = (name, size) =>
    new File([size === undefined ? name : new Uint8Array(size).map((_, index) => index % 251)], name);
}

export function patterned(size: number): Buffer {
  return Buffer.alloc(size, Buffer.from(Array.from({ length: 251 }, (_, index) => index)));
}

/** Drops files or folders from the disk, as the operating system would. */
export async function dropFromDisk(page: Page, target: Locator, paths: string[]): Promise<void> {
  await target.scrollIntoViewIfNeeded();
  const box = await target.boundingBox();
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: paths, dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    await session.send("Input.dispatchDragEvent", { type, x: box.x + 10, y: box.y + 10, data });
  }
}

/** Keeps one part of every multipart upload from leaving, so that none can finish until the returned call. */
export async function holdPart(page: Page, partNumber: number): Promise<() => Promise<void>> {
  const isHeld = (url: URL) => url.searchParams.get("partNumber") === String(partNumber);
  await page.route(isHeld, () => {});
  return () => page.unroute(isHeld);
}
