// Deploys stacks in the sandbox and keeps their state, against which every later release is previewed.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { version } from "../../package.json";
import { type Sandbox, startSandbox } from "../../tools/sandbox/start";
import { createTheirs } from "../support/theirs";
import { PROGRAMS } from "./programs";
import { RELEASES } from "./releases";
import { ADOPTED_BUCKET, stackConfigs } from "./stacks";

const folder = path.join(RELEASES, version);

/** Where the source and the Lambda's bundle lay on the machine that deployed. An asset is compared by its hash. */
function withoutPaths(key: string, value: any) {
  if (key === "sourcePosition" || key === "stackTrace") return undefined;
  return key === "path" && typeof value === "string" ? value.replace(/^.*\/dist\//, "dist/") : value;
}

async function record(sandbox: Sandbox, name: string, config: Record<string, unknown>, program?: string) {
  const stack = await sandbox.stack(name, { config, program: PROGRAMS[program] });
  const { outputs } = await stack.up();
  const state = await stack.exportState();
  console.error(`Deployed ${name}: ${state.deployment.resources.length} resources.`);
  return { name, config, program, outputs, state };
}

async function main() {
  if (existsSync(folder) && !process.argv.includes("--replace")) {
    throw new Error(`${version} is recorded already. Raise the version, or give --replace if it is not yet released.`);
  }
  const sandbox = await startSandbox({ progress: console.error });
  try {
    await sandbox.aws.s3.createBucket({ Bucket: ADOPTED_BUCKET });
    const stacks = [];
    for (const [name, config] of Object.entries(stackConfigs(await createTheirs(sandbox)))) {
      stacks.push(await record(sandbox, name, config));
    }
    for (const name of Object.keys(PROGRAMS)) stacks.push(await record(sandbox, name, {}, name));
    mkdirSync(folder, { recursive: true });
    for (const stack of stacks) {
      writeFileSync(path.join(folder, `${stack.name}.json`), `${JSON.stringify(stack, withoutPaths, 1)}\n`);
    }
  } finally {
    await sandbox.stop();
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
