// The packages as a user gets them. Packing and installing are slow, so all the test files of a run share the result.
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { cp, mkdir, symlink } from "node:fs/promises";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { peerDependencies, version } from "../../package.json";
import { runOrFail } from "../../tools/sandbox/run";
import { copyCheckout, lendNodeModules } from "./checkout";

/** Enough for an install with an empty npm cache, and short enough that a hang is soon over. */
export const COMMAND_MS = 4 * 60_000;

/** `npm test` leaves the checkout's tools on PATH, where they would hide a missing dependency. */
export const USER_ENV = {
  ...process.env,
  NODE_ENV: undefined,
  NODE_PATH: undefined,
  PATH: process.env.PATH.split(path.delimiter)
    .filter((folder) => !folder.endsWith("node_modules/.bin"))
    .join(path.delimiter),
};

/** Runs a command as a user would, and returns what it printed. */
export function sh(cwd: string, command: string, ...args: string[]): Promise<string> {
  const options = { cwd, env: USER_ENV, signal: AbortSignal.timeout(COMMAND_MS) };
  return runOrFail(`${command} ${args.join(" ")} failed:`, command, args, options);
}

export function npmInstall(project: string, ...specs: string[]): Promise<string> {
  mkdirSync(project, { recursive: true });
  const manifest = path.join(project, "package.json");
  if (!existsSync(manifest)) writeFileSync(manifest, JSON.stringify({ name: "project", private: true }));
  return sh(project, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", ...specs);
}

/** A folder that the first caller in the run fills, while callers in other processes wait. */
export async function oncePerRun(name: string, fill: (folder: string) => Promise<unknown>): Promise<string> {
  const folder = path.join(process.env.TEST_RUN_FOLDER, name);
  const outcome = `${folder}.outcome`;
  const isFirst = await mkdir(folder).then(
    () => true,
    () => false,
  );
  if (isFirst) {
    const failure = await fill(folder).then(() => "", String);
    writeFileSync(`${outcome}.new`, failure);
    renameSync(`${outcome}.new`, outcome);
  }
  while (!existsSync(outcome)) await sleep(200);
  const failure = readFileSync(outcome, "utf8");
  if (failure) throw new Error(failure);
  return folder;
}

/** Today's source as a git repository of its own. */
export function cloneOfSource(): Promise<string> {
  return oncePerRun("clone", async (folder) => {
    await copyCheckout(folder);
    const git = (...args) => sh(folder, "git", "-c", "user.name=Test", "-c", "user.email=test@example.com", ...args);
    await git("init");
    await git("add", "--all");
    await git("commit", "--no-gpg-sign", "--no-verify", "--message=Test");
    await lendNodeModules(folder);
  });
}

export async function tarball(name: "dropbucket" | "dropbucket-client" | "dropbucket-signer"): Promise<string> {
  const folder = await oncePerRun("tarballs", async (to) => sh(await cloneOfSource(), "npm", "run", "pack:all", to));
  return path.join(folder, `${name}-${version}.tgz`);
}

/** What Pulumi's TypeScript template installs, at the oldest Pulumi that the package accepts. */
const TEMPLATE = [
  "typescript@5",
  "@types/node@20",
  ...["@pulumi/aws", "@pulumi/pulumi"].map((name) => `${name}@${peerDependencies[name].slice(1)}`),
];

/** A Pulumi project's packages, with the tarball installed after them. `lock-before.json` is the lock file from before. */
export function installedBesidePulumi(): Promise<string> {
  return oncePerRun("beside-pulumi", async (folder) => {
    await npmInstall(folder, ...TEMPLATE);
    await cp(path.join(folder, "package-lock.json"), path.join(folder, "lock-before.json"));
    await npmInstall(folder, await tarball("dropbucket"));
  });
}

/** Makes `folder` a project with Pulumi and the tarball installed. Its node_modules is a link: do not install into it. */
export async function newProject(folder: string): Promise<string> {
  const installed = await installedBesidePulumi();
  await mkdir(folder, { recursive: true });
  await cp(path.join(installed, "package.json"), path.join(folder, "package.json"));
  await symlink(path.join(installed, "node_modules"), path.join(folder, "node_modules"));
  return folder;
}
