import { mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import { beforeAll } from "vitest";
import { run } from "../../tools/sandbox/run";
import type { Sandbox } from "../../tools/sandbox/start";
import { goTool } from "../../tools/sandbox/tools/go";
import { useNodeLanguageHost } from "./node-language-host";

const YAML_HOST = {
  name: "pulumi-language-yaml",
  package: "github.com/pulumi/pulumi-yaml/cmd/pulumi-language-yaml",
  version: "v1.36.0",
};
const BUILD_MS = 30 * 60_000;

/** Returns a function that writes a YAML project in the sandbox, and gives the Pulumi CLI for its one stack. */
export function useYamlProjects(sandbox: Sandbox) {
  let yamlHost: string;
  const withNodeHost = useNodeLanguageHost(sandbox);
  beforeAll(async () => {
    yamlHost = await goTool(YAML_HOST, { progress: console.error });
  }, BUILD_MS);

  return async (name: string, program: string | object) => {
    const dir = path.join(sandbox.env.HOME, "yaml", name);
    const env = {
      ...withNodeHost(),
      PATH: [sandbox.env.PATH, path.dirname(yamlHost)].join(path.delimiter),
    };
    async function attempt(...args: string[]) {
      const result = await run("pulumi", [...args, "--non-interactive", "--color=never"], { cwd: dir, env });
      return { ...result, log: result.stdout + result.stderr };
    }
    async function pulumi(...args: string[]) {
      const { code, stdout, log } = await attempt(...args);
      if (code !== 0) throw new Error(`pulumi ${args[0]} failed.\n${log}`);
      return stdout;
    }
    await mkdir(dir, { recursive: true });
    await writeFile(path.join(dir, "Pulumi.yaml"), typeof program === "string" ? program : JSON.stringify(program));
    await pulumi("stack", "init", name);
    return { dir, env, pulumi, attempt };
  };
}
