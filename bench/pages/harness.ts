import type { ClientConfig } from "../../core/config/client-config";
import { sinkUrl } from "./sink-url";

export interface Task {
  /** Each file's size. */
  sizes: number[];
  /** Leaves the files as zeros, which take no time to write and no room on most disks. */
  sparse?: boolean;
  interruption?: "pause" | "reload";
  config: ClientConfig;
  /** For the page's library. */
  options?: any;
}

/** The peers are given credentials, and so skip the token exchange. */
export const CREDENTIALS = { accessKeyId: "ASIABENCH", secretAccessKey: "bench", sessionToken: "bench" };

const sleep = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

/** For a page that makes the bucket's URLs by itself. */
export function leadToSink(): void {
  const { open } = XMLHttpRequest.prototype;
  XMLHttpRequest.prototype.open = function (method: string, url: string) {
    open.call(this, method, sinkUrl(url), true);
  };
  const { fetch } = globalThis;
  globalThis.fetch = (url, init) => fetch(sinkUrl(url), init);
}

async function handleOf(name: string): Promise<FileSystemFileHandle> {
  return (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
}

/** A file on disk, like one that a user picks. */
async function fileOnDisk(name: string, size: number, sparse?: boolean): Promise<File> {
  const handle = await handleOf(name);
  const writer = await handle.createWritable();
  const block = new Uint8Array(Math.min(sparse ? 0 : size, 4 * 1024 ** 2));
  for (let at = 0; at < block.length; at += 65_536) crypto.getRandomValues(block.subarray(at, at + 65_536));
  for (let at = 0; !sparse && at < size; at += block.length) await writer.write(block);
  await writer.truncate(size);
  await writer.close();
  return handle.getFile();
}

async function prepare(task: Task): Promise<File[]> {
  const names = task.sizes.map((_, index) => `${index}.bin`);
  if (sessionStorage.startedAt) return Promise.all(names.map(async (name) => (await handleOf(name)).getFile()));
  const files = await Promise.all(names.map((name, index) => fileOnDisk(name, task.sizes[index], task.sparse)));
  // The browser's own start-up work should not count against anyone.
  await sleep(1500);
  await fetch("/start");
  sessionStorage.startedAt = Date.now();
  if (task.interruption === "reload") fetch("/cue").then(() => location.reload());
  return files;
}

/** Pauses an upload for a second at the benchmark's cue, if the task asks for that. */
export async function pauseAtCue(task: Task, pause: () => void, resume: () => void): Promise<void> {
  if (task.interruption !== "pause") return;
  await fetch("/cue");
  pause();
  await sleep(1000);
  resume();
}

/** Makes the files, times their upload and reports to the benchmark. After a reload it uploads them again. */
export async function measure(upload: (files: File[], task: Task) => Promise<unknown>): Promise<void> {
  const report = (outcome: object) => fetch("/report", { method: "POST", body: JSON.stringify(outcome) });
  try {
    const task: Task = await (await fetch("/task")).json();
    const files = await prepare(task);
    const longTasks: number[] = [];
    const observer = new PerformanceObserver((list) => longTasks.push(...list.getEntries().map((it) => it.duration)));
    observer.observe({ type: "longtask" });
    await upload(files, task);
    await report({ seconds: (Date.now() - sessionStorage.startedAt) / 1000, longTasks });
  } catch (error) {
    await report({ error: `${error}` });
  }
}
