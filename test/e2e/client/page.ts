/** Runs in the browser: makes files, and drives one uploader for the tests. */
import { createUploader, UploadError } from "dropbucket/client";

export interface FileSpec {
  size: number;
  name?: string;
  type?: string;
  seed?: number;
  /** Alters the bytes at this offset in a way that leaves every CRC32 over them as it was. */
  editAt?: number;
}

/** XOR with the CRC32 polynomial itself changes no CRC32. */
const INVISIBLE_EDIT = [0x41, 0x06, 0x71, 0xdb, 0x01];

function bytesOf({ size, seed = 1, editAt }: FileSpec) {
  const words = new Uint32Array(Math.ceil(size / 4));
  for (let index = 0, state = seed; index < words.length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    words[index] = state;
  }
  const bytes = new Uint8Array(words.buffer, 0, size);
  if (editAt !== undefined) for (const [index, mask] of INVISIBLE_EDIT.entries()) bytes[editAt + index] ^= mask;
  return bytes;
}

function failure(error) {
  const { code, message, reason, status, key } = error;
  return { error: { code, message, reason, status, key, isOurs: error instanceof UploadError } };
}

const driver = {
  token: "",
  uploader: undefined as any,
  uploads: [] as any[],

  getToken: async () => driver.token,

  connect(options) {
    driver.uploader = createUploader({ getToken: () => driver.getToken(), ...options });
  },

  /** With no spec it takes the file in the page's input. */
  async make(spec: FileSpec | undefined) {
    const picked = globalThis.document?.querySelector("input")?.files?.[0] as File;
    const file = spec ? new File([bytesOf(spec)], spec.name ?? "file.bin", { type: spec.type }) : picked;
    const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", await file.arrayBuffer()));
    return { file, sha256: [...digest].map((byte) => byte.toString(16).padStart(2, "0")).join("") };
  },

  async start(spec: FileSpec | undefined, { wholeKey, ...options }: any = {}) {
    const { file, sha256 } = await driver.make(spec);
    const events: unknown[] = [];
    const controller = new AbortController();
    const upload = driver.uploader.upload(file, {
      onProgress: (progress) => events.push(progress),
      signal: controller.signal,
      ...(wholeKey && { key: () => wholeKey }),
      ...options,
    });
    const outcome = upload.done.catch(failure).then((result) => ({ ...result, sha256, events }));
    return driver.uploads.push({ upload, outcome, events, abort: () => controller.abort() }) - 1;
  },

  bytesInBase64: (spec: FileSpec) => btoa(Array.from(bytesOf(spec), (byte) => String.fromCharCode(byte)).join("")),

  call: (method: string, args: unknown[]) => driver.uploader[method](...args).catch(failure),
};

Object.assign(globalThis, { driver });
