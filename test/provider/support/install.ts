// Installs terraform-provider-aws and builds the bridge, once for each machine.
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import path from "node:path";
import { condaPrefix, installFromCondaForge } from "../../../scripts/conda-forge";
import { runOrFail } from "../../../tools/sandbox/run";
import { cached, findOnPath } from "../../../tools/sandbox/tools/cache";

const PROVIDER_VERSION = "6.46.0";
const PROVIDER = "terraform-provider-aws";
const PATH_VARIABLE = "DROPBUCKET_TERRAFORM_PROVIDER_AWS";
const PLUGIN = "pulumi-resource-aws";
export const BRIDGE = path.join(__dirname, "../bridge");

const options = { progress: console.error };

async function fromCondaForge(folder: string): Promise<void> {
  const micromamba = findOnPath("micromamba");
  if (!micromamba) {
    throw new Error(
      `These tests need ${PROVIDER} ${PROVIDER_VERSION}. Put micromamba on PATH, which installs it from conda-forge, or set ${PATH_VARIABLE} to the path of its executable.`,
    );
  }
  options.progress(`Installing ${PROVIDER} ${PROVIDER_VERSION} into ${folder}. It takes 1.3 GB...`);
  await installFromCondaForge(micromamba, `${PROVIDER}=${PROVIDER_VERSION}`, folder);
}

/** The provider's executable. */
export async function terraformProviderPath(): Promise<string> {
  const given = process.env[PATH_VARIABLE];
  if (given) {
    if (existsSync(given)) return path.resolve(given);
    throw new Error(`${PATH_VARIABLE} is "${given}", which does not exist. Set it to the path of ${PROVIDER}.`);
  }
  const folder = await cached(`${PROVIDER}-${PROVIDER_VERSION}`, fromCondaForge, options);
  const plugins = path.join(condaPrefix(folder), "plugins");
  const files = readdirSync(plugins, { recursive: true, encoding: "utf8" });
  return path.join(plugins, `${files.find((file) => path.basename(file).startsWith(PROVIDER))}`);
}

async function buildBridge(folder: string): Promise<void> {
  const go = findOnPath("go");
  if (!go) throw new Error("These tests build a Pulumi plugin with Go. Install Go 1.24 or later.");
  options.progress(`Building the bridge into ${folder}. The first build takes minutes...`);
  const args = ["build", "-buildvcs=false", "-ldflags=-s -w", "-o", path.join(folder, PLUGIN)];
  const env = { ...process.env, GOWORK: "off" };
  await runOrFail("Go could not build the bridge:", go, args, { cwd: BRIDGE, env, lowPriority: true });
}

/** The bridge's executable, built anew when its source changes. */
export async function bridgePath(): Promise<string> {
  const hash = createHash("sha256");
  for (const file of readdirSync(BRIDGE).sort()) hash.update(readFileSync(path.join(BRIDGE, file)));
  return path.join(await cached(`bridge-${hash.digest("hex").slice(0, 12)}`, buildBridge, options), PLUGIN);
}
