import path from "node:path";
import { OLDEST_PULUMI, OLDEST_PULUMI_MINOR } from "../../../core/settings/pulumi-version";
import { run } from "../run";
import { cached, cacheRoot, findOnPath, isCached, type SetupOptions } from "./cache";
import { buildGoTool, type GoTool } from "./go";

const PULUMI: GoTool = {
  name: "pulumi",
  package: "github.com/pulumi/pulumi/pkg/v3/cmd/pulumi",
  version: "v3.248.0",
  versionVariable: "github.com/pulumi/pulumi/sdk/v3/go/common/version.Version",
};
const RELEASE_FOLDER = "pulumi-release";

async function usableOnPath({ progress, signal }: SetupOptions): Promise<string | undefined> {
  const found = findOnPath("pulumi");
  if (!found) return undefined;
  const env = {
    PATH: process.env.PATH,
    PULUMI_SKIP_UPDATE_CHECK: "true",
    PULUMI_HOME: path.join(cacheRoot(), "pulumi-home"),
  };
  const { stdout } = await run(found, ["version"], { env, signal });
  if (Number(/^v?3\.(\d+)/.exec(stdout)?.[1]) >= OLDEST_PULUMI_MINOR) return found;
  progress?.(`${found} is not Pulumi ${OLDEST_PULUMI} or later, so the sandbox uses a copy of its own.`);
  return undefined;
}

async function fromInstaller(options: SetupOptions): Promise<string> {
  const install = async (root: string): Promise<void> => {
    options.progress?.(`Installing Pulumi into ${root} with its own installer...`);
    const { PulumiCommand } = await import("@pulumi/pulumi/automation/index.js");
    await PulumiCommand.install({ root });
  };
  return path.join(await cached(RELEASE_FOLDER, install, options), "bin", "pulumi");
}

/** The Pulumi CLI: from PATH, else built with Go, else from Pulumi's installer. */
export async function pulumiExecutable(options: SetupOptions): Promise<string> {
  const found = await usableOnPath(options);
  if (found) return found;
  if (isCached(RELEASE_FOLDER)) return fromInstaller(options);
  const failures: string[] = [];
  for (const source of [() => buildGoTool(PULUMI, options), () => fromInstaller(options)]) {
    try {
      return await source();
    } catch (error) {
      options.signal?.throwIfAborted();
      failures.push((error as Error).message);
    }
  }
  throw new Error(
    `The sandbox needs the Pulumi CLI: install it from https://www.pulumi.com/docs/install/.\n${failures.join("\n")}`,
  );
}
