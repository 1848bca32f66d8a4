import { symlink, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Credentials } from "../../../tools/sandbox/aws";
import { type Sandbox, startSandbox } from "../../../tools/sandbox/start";
import { startGuardDuty } from "./guardduty";
import { bridgePath, terraformProviderPath } from "./install";
import { startProxy } from "./proxy";
import { sdkTypes } from "./sdk-types";

export interface RealSandbox extends Sandbox {
  /** As in any sandbox. The provider signs with `credentials`, or else as root. */
  stack(
    name: string,
    source?: Parameters<Sandbox["stack"]>[1],
    credentials?: Credentials,
  ): ReturnType<Sandbox["stack"]>;
  /** The hosts outside the sandbox that the provider tried to reach. */
  refusedHosts: string[];
}

const EMULATOR_SCRIPTS = ["gaps.py", "calls.py", "conflicts.py"].map((file) =>
  path.join(__dirname, "../emulator", file),
);

let sdk: ReturnType<typeof sdkTypes>;

/** A sandbox whose stacks deploy through terraform-provider-aws, and not through the stand-in. */
export async function startRealSandbox(): Promise<RealSandbox> {
  const [executable, bridge] = [await terraformProviderPath(), await bridgePath()];
  sdk ??= sdkTypes();
  const sandbox = await startSandbox({ progress: console.error, emulatorScripts: EMULATOR_SCRIPTS });
  const proxy = await startProxy(sandbox);
  const guardDuty = await startGuardDuty(sandbox);
  for (const { close } of [proxy, guardDuty]) sandbox.signal.addEventListener("abort", close);

  const { folder } = sandbox;
  await symlink(bridge, path.join(folder, "bin", path.basename(bridge)));
  // The bridge's loader goes by the file's name.
  const link = path.join(folder, "terraform-provider-aws");
  await symlink(executable, link);
  const settings = path.join(folder, "bridge.json");
  await writeFile(settings, JSON.stringify({ executable: link, proxy: proxy.host, sdk }));

  const env = {
    PULUMI_DEBUG_PROVIDERS: "",
    DROPBUCKET_BRIDGE: settings,
    CHECKPOINT_DISABLE: "1",
    AWS_ENDPOINT_URL_GUARDDUTY: guardDuty.url,
  };
  return {
    ...sandbox,
    refusedHosts: proxy.refused,
    stack: (name, source, { accessKeyId, secretAccessKey } = sandbox.credentials) =>
      sandbox.stack(name, {
        ...source,
        env: { ...env, AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey, ...source?.env },
      }),
  };
}
