import type { ClientConfig } from "../../core/config/client-config";

export interface Task {
  files: number;
  bytesEach: number;
  /** Leaves the files as zeros, which take no time to write and no room on most disks. */
  sparse?: boolean;
  config: ClientConfig;
  /** For the page's library. */
  options?: any;
}

/** The peers are given credentials, and so skip the token exchange. */
export const CREDENTIALS = { accessKeyId: "ASIABENCH", secretAccessKey: "bench", sessionToken: "bench" };

/** A file on disk, like one that a user picks. */
async function fileOnDisk(name: string, { bytesEach, sparse }: Task): Promise<File> {
  const handle = await (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
  const writer = await handle.createWritable();
  const block = new Uint8Array(Math.min(bytesEach, 4 * 1024 ** 2));
  for (let at = 0; at < block.length; at += 65_536) crypto.getRandomValues(block.subarray(at, at + 65_536));
  for (let at = 0; !sparse && at < bytesEach; at += block.length) await writer.write(block);
  await writer.truncate(bytesEach);
  await writer.close();
  return handle.getFile();
}

/** Makes the files, times their upload and reports to the benchmark. */
export async function measure(upload: (files: File[], task: Task) => Promise<unknown>): Promise<void> {
  const report = (outcome: object) => fetch("/report", { method: "POST", body: JSON.stringify(outcome) });
  try {
    const task: Task = await (await fetch("/task")).json();
    const files = await Promise.all(Array.from({ length: task.files }, (_, index) => fileOnDisk(`${index}.bin`, task)));
    // The browser's own start-up work should not count against anyone.
    await new Promise((resolve) => setTimeout(resolve, 1500));
    await fetch("/start");
    const longTasks: number[] = [];
    const observer = new PerformanceObserver((list) => longTasks.push(...list.getEntries().map((it) => it.duration)));
    observer.observe({ type: "longtask" });
    const start = performance.now();
    await upload(files, task);
    await report({ seconds: (performance.now() - start) / 1000, longTasks });
  } catch (error) {
    await report({ error: `${error}` });
  }
}
