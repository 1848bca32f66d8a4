/** Runs in the browser, and uses only the client's public API. Every argument and result is plain JSON. */
import { createUploader } from "dropbucket/client";
import { attachDropzone } from "dropbucket/client/dropzone";
import Dropzone from "dropzone";

export interface MadeFile {
  size: number;
  name?: string;
  type?: string;
}

const MAX_RANDOM_BYTES = 65_536;

function randomBlob({ size, type }: MadeFile): Blob {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size; at += MAX_RANDOM_BYTES) crypto.getRandomValues(bytes.subarray(at, at + MAX_RANDOM_BYTES));
  return new Blob([bytes], { type });
}

async function sha256(blob: Blob): Promise<string> {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", await blob.arrayBuffer()));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

const failure = ({ code, reason, message }) => ({ error: { code, reason, message } });
const plain = (value: unknown) => JSON.parse(JSON.stringify(value ?? null));

let uploader: any;
let current: any;
let outcome: Promise<unknown>;

function track(file: Blob, done: Promise<object>, progress: unknown[]) {
  const began = performance.now();
  outcome = done.then(async (result) => {
    const seconds = (performance.now() - began) / 1000;
    return { ...result, progress, seconds, sha256: await sha256(file) };
  }, failure);
}

const driver = {
  connect(config, token: string) {
    uploader = createUploader({ config, getToken: () => token });
  },

  /** Uploads a Blob made here, or else the file that was picked. */
  start(made: MadeFile | null, options = {}) {
    const file = made ? randomBlob(made) : (document.querySelector("input")?.files?.[0] as File);
    const progress: unknown[] = [];
    current = uploader.upload(file, { name: made?.name, onProgress: (event) => progress.push(event), ...options });
    track(file, current.done, progress);
  },

  upload(made: MadeFile | null, options = {}) {
    driver.start(made, options);
    return driver.outcome();
  },

  pickedSize: () => document.querySelector("input")?.files?.[0]?.size,

  outcome: () => outcome.then(plain),

  press(button: "pause" | "resume" | "cancel") {
    current[button]();
    return current.state;
  },

  /** Calls a method of the uploader. */
  ask: (method: string, ...args: unknown[]) => uploader[method](...args).then(plain, failure),

  async download(url: string) {
    const response = await fetch(url);
    return { status: response.status, sha256: await sha256(await response.blob()) };
  },

  /** Gives the page a Content-Security-Policy. */
  allowOnly(sources: string) {
    const meta = { httpEquiv: "Content-Security-Policy", content: `connect-src ${sources}` };
    document.head.append(Object.assign(document.createElement("meta"), meta));
  },

  /** The hosts that the page has called. */
  hosts: () => [...new Set(performance.getEntriesByType("resource").map(({ name }) => new URL(name).host))],

  /** Adds a Dropzone. `outcome` is then that of its first file. */
  addDropzone() {
    const element = document.body.appendChild(document.createElement("div"));
    const zone = new Dropzone(element, { url: "/never" });
    attachDropzone(zone, uploader);
    outcome = new Promise((resolve) => {
      zone.on("success", async (file, result) => resolve({ ...result, sha256: await sha256(file) }));
      zone.on("error", (_file, message) => resolve({ error: { message } }));
    });
  },
};

Object.assign(window, { driver });
