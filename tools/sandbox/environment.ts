import { mkdir, symlink, writeFile } from "node:fs/promises";
import path from "node:path";
import { ACCOUNT_ID, type Credentials, type Endpoints, NO_USER_AWS, REGION } from "./aws";

export type Environment = Record<string, string>;

export const quoteForShell = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** What every child process gets. Of the user's environment only PATH passes, behind the Node that is running. */
export function baseEnvironment(folder: string, endpoints: Endpoints, root: Credentials): Environment {
  return {
    ...NO_USER_AWS,
    PATH: [path.join(folder, "bin"), process.env.PATH].join(path.delimiter),
    HOME: folder,
    TMPDIR: folder,
    AWS_REGION: REGION,
    AWS_ACCESS_KEY_ID: root.accessKeyId,
    AWS_SECRET_ACCESS_KEY: root.secretAccessKey,
    AWS_ENDPOINT_URL: endpoints.sts,
    AWS_ENDPOINT_URL_S3: endpoints.s3,
  };
}

/** The signer's function inherits this, and learns from it where to ask for the issuer's keys. */
export function emulatorEnvironment(base: Environment, discoveryUrl: string): Environment {
  return {
    ...base,
    MINISTACK_ACCOUNT_ID: ACCOUNT_ID,
    MINISTACK_REGION: REGION,
    DROPBUCKET_DISCOVERY_URL: discoveryUrl,
  };
}

/** A home, a backend and an AWS provider of the sandbox's own, so the user's Pulumi login is never read. */
export function pulumiEnvironment(base: Environment, folder: string, providerPort: number): Environment {
  return {
    ...base,
    USER: "sandbox",
    PULUMI_HOME: path.join(folder, "pulumi"),
    PULUMI_BACKEND_URL: `file://${folder}`,
    PULUMI_CONFIG_PASSPHRASE: "sandbox",
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_DISABLE_AUTOMATIC_PLUGIN_ACQUISITION: "true",
    PULUMI_DIY_BACKEND_DISABLE_CHECKPOINT_BACKUPS: "true",
    // Enables --event-log.
    PULUMI_DEBUG_COMMANDS: "true",
    // The engine attaches to the provider that is running here, and starts no plugin.
    PULUMI_DEBUG_PROVIDERS: `aws:${providerPort}`,
  };
}

/** Where that backend keeps a stack's state. */
export function checkpointFile(folder: string, project: string, stack: string): string {
  return path.join(folder, ".pulumi/stacks", project, `${stack}.json`);
}

/** Fills the first folder on the children's PATH. */
export async function linkExecutables(folder: string, pulumi: string): Promise<void> {
  const bin = path.join(folder, "bin");
  await mkdir(bin);
  await symlink(pulumi, path.join(bin, "pulumi"));
  await symlink(process.execPath, path.join(bin, "node"));
  // With no language host, the engine starts a policy pack through an executable of this name.
  const runner = quoteForShell(require.resolve("@pulumi/pulumi/cmd/run-policy-pack"));
  await writeFile(path.join(bin, "pulumi-analyzer-policy-nodejs"), `#!/bin/sh\nexec node ${runner} "$@"\n`, {
    mode: 0o755,
  });
}

/** Writes a script that runs its arguments in `folder`, with this environment alone, and then `after`. Returns its path. */
export async function writeLauncher(folder: string, env: Environment, after: string): Promise<string> {
  const file = path.join(folder, "run");
  const variables = Object.entries(env).map(([name, value]) => quoteForShell(`${name}=${value}`));
  const script = `#!/bin/sh\ncd ${quoteForShell(folder)} && env -i TERM="$TERM" ${variables.join(" ")} "$@"\ncode=$?\n${after}\nexit $code\n`;
  await writeFile(file, script, { mode: 0o700 });
  return file;
}
