import { accessSync, constants, existsSync, statSync } from "node:fs";
import { mkdir, readlink, rm, symlink, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export interface SetupOptions {
  /** Hears one line for each slow step. */
  progress?: (message: string) => void;
  signal?: AbortSignal;
}

const LOCK_POLL_MS = 200;

export function cacheRoot(): string {
  const { DROPBUCKET_CACHE, XDG_CACHE_HOME } = process.env;
  return path.resolve(DROPBUCKET_CACHE || path.join(XDG_CACHE_HOME || path.join(homedir(), ".cache"), "dropbucket"));
}

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

export function findOnPath(name: string): string | undefined {
  const folders = (process.env.PATH ?? "").split(path.delimiter).filter(Boolean);
  return folders.map((folder) => path.resolve(folder, name)).find(isExecutable);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** The lock is a link to its owner's process ID, so it appears whole, and one left by a crash can be told apart. */
async function acquire(lock: string, signal: AbortSignal | undefined, onWait: () => void): Promise<void> {
  for (let attempt = 0; ; attempt++) {
    try {
      return await symlink(String(process.pid), lock);
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
    const owner = await readlink(lock).catch(() => undefined);
    if (owner && !isRunning(Number(owner))) await rm(lock, { force: true });
    else if (attempt === 0) onWait();
    await sleep(LOCK_POLL_MS, undefined, { signal });
  }
}

const INSTALLED_MARK = ".installed";

export function isCached(name: string): boolean {
  return existsSync(path.join(cacheRoot(), name, INSTALLED_MARK));
}

/** A folder in the cache, filled by `install` once, however many processes ask. A cut-off install starts again. */
export async function cached(
  name: string,
  install: (folder: string) => Promise<void>,
  options: SetupOptions = {},
): Promise<string> {
  const folder = path.join(cacheRoot(), name);
  if (isCached(name)) return folder;

  const lock = `${folder}.lock`;
  await mkdir(cacheRoot(), { recursive: true }).catch((error: Error) => {
    throw new Error(`Cannot create the tool cache (${error.message}). Set DROPBUCKET_CACHE to a writable folder.`);
  });
  await acquire(lock, options.signal, () =>
    options.progress?.(`Waiting for another process to install ${name} (${lock})...`),
  );
  try {
    if (!isCached(name)) {
      await rm(folder, { recursive: true, force: true });
      await mkdir(folder);
      await install(folder);
      await writeFile(path.join(folder, INSTALLED_MARK), "");
    }
    return folder;
  } finally {
    await rm(lock, { force: true });
  }
}
