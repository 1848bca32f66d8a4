import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import type { ClientConfig } from "../../../core/config/client-config";
import type { Report } from "../../../tools/doctor/examine";
import { DIST } from "../../../tools/sandbox/paths";
import { run } from "../../../tools/sandbox/run";

export interface DoctorRun {
  config: ClientConfig;
  origin: string;
  /** Two users', or one's. */
  tokens: string[];
  discoveryUrl?: string;
  waitSeconds?: number;
  signal?: AbortSignal;
}

/** Runs the built `dropbucket doctor`. */
export async function doctor({ config, origin, tokens, discoveryUrl, waitSeconds = 0, signal }: DoctorRun) {
  const cwd = await mkdtemp(path.join(tmpdir(), "dropbucket-"));
  try {
    await writeFile(path.join(cwd, "config.json"), JSON.stringify(config));
    const args = ["doctor", "config.json", "--format=json", `--origin=${origin}`, `--wait=${waitSeconds}`];
    for (const [index, flag] of ["token-file", "other-token-file"].slice(0, tokens.length).entries()) {
      await writeFile(path.join(cwd, flag), tokens[index]);
      args.push(`--${flag}=${flag}`);
    }
    if (discoveryUrl) args.push(`--discovery-url=${discoveryUrl}`);
    const cli = path.join(DIST, "tools/cli/main.js");
    const result = await run(process.execPath, [cli, ...args], { cwd, signal });
    if (result.code === 1) throw new Error(`doctor could not start. ${result.stderr}`);
    return JSON.parse(result.stdout) as Report;
  } finally {
    await rm(cwd, { recursive: true });
  }
}

/** The checks with this status, by ID: their cause and fix as one text. */
export function checksThat(status: string, { checks }: Report): Record<string, string> {
  const found = checks.filter((check) => check.status === status);
  return Object.fromEntries(found.map(({ id, detail, fix = "" }) => [id, `${detail} ${fix}`.trim()]));
}
