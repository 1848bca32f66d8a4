// One program, deployed through the real provider in one sandbox and through the stand-in in another.
import { afterAll, beforeAll, expect, vi } from "vitest";
import type { Credentials } from "../../../tools/sandbox/aws";
import type { Operation, Stack, StackSource, Step } from "../../../tools/sandbox/stack";
import type { Sandbox } from "../../../tools/sandbox/start";
import { processes } from "../../support/processes";
import { COLD_START_MS, useSandbox } from "../../support/sandbox";
import { type RealSandbox, startRealSandbox } from "./real-sandbox";
import { cdnSettings, labelOf, type Resource, resourcesOf, storedSettings } from "./stored";

const PLUGIN = /pulumi-resource-aws|terraform-provider-aws/;

/**
 * One sandbox for the test file. Its fields are there from `beforeAll` on.
 * The file fails if a provider outlives its command, or tries to reach a host outside the sandbox.
 */
export function useRealSandbox(): RealSandbox {
  const sandbox = {} as RealSandbox;
  beforeAll(async () => {
    Object.assign(sandbox, await startRealSandbox());
  }, COLD_START_MS);
  afterAll(async () => {
    if (!sandbox.stop) return;
    const plugins = () => processes().filter(({ command }) => PLUGIN.test(command) && command.includes(sandbox.folder));
    // Before the sandbox stops, since that would end them too.
    await vi.waitFor(() => expect(plugins()).toEqual([]), { timeout: 30_000, interval: 250 }).finally(sandbox.stop);
    expect(sandbox.refusedHosts).toEqual([]);
  });
  return sandbox;
}

export interface Sandboxes {
  real: RealSandbox;
  standIn: Sandbox;
}

export const useBothSandboxes = (): Sandboxes => ({ real: useRealSandbox(), standIn: useSandbox() });

/** What one side did, and what it left in the account. */
export interface Outcome {
  steps: string[];
  stored: Record<string, unknown[]>;
  resources: Resource[];
}

const summary = (steps: Step[]) => steps.map(({ op, type, name }) => `${op} ${type} ${name}`).sort();

/** Deploys and destroys a stack of one name in both sandboxes. */
export class Twins {
  private constructor(
    private readonly sandboxes: Sandboxes,
    readonly real: Stack,
    private readonly standIn: Stack,
  ) {}

  static async create(sandboxes: Sandboxes, name: string, source?: StackSource, deployer?: Credentials) {
    const real = await sandboxes.real.stack(name, source, deployer);
    return new Twins(sandboxes, real, await sandboxes.standIn.stack(name, source));
  }

  up(configIn: (sandbox: Sandbox) => Record<string, unknown>) {
    return this.onBoth(async (stack, sandbox) => {
      const operation = await stack.set({ config: configIn(sandbox) }).up();
      return [operation, await resourcesOf(stack)];
    });
  }

  /** `resources` are those of before the destroy. */
  destroy() {
    return this.onBoth(async (stack) => {
      const resources = await resourcesOf(stack);
      return [await stack.destroy(), resources];
    });
  }

  private async onBoth(act: (stack: Stack, sandbox: Sandbox) => Promise<[Operation, Resource[]]>) {
    const on = async (side: keyof Sandboxes): Promise<Outcome> => {
      const sandbox = this.sandboxes[side];
      const [operation, resources] = await act(this[side], sandbox);
      return { steps: summary(operation.steps), stored: await storedSettings(sandbox.aws, resources), resources };
    };
    return { standIn: await on("standIn"), real: await on("real") };
  }
}

export function expectAgreement({ real, standIn }: { real: Outcome; standIn: Outcome }): void {
  expect(real.steps).not.toEqual([]);
  expect(standIn.steps).toEqual(real.steps);
  expect(standIn.stored).toEqual(real.stored);
  // The stand-in stores a CloudFront resource as it is given. The real provider's outputs are what it read back.
  expect(cdnSettings(real.resources, "outputs")).toMatchObject(cdnSettings(standIn.resources, "inputs"));
}

/** What a preview would write. */
export async function plannedChanges(stack: Stack): Promise<string[]> {
  const { code, json, stderr } = await stack.preview();
  expect(code, json + stderr).toBe(0);
  const steps = JSON.parse(json).steps.filter(({ op }) => op !== "same" && op !== "read");
  return steps.map(({ op, oldState, newState, diffReasons = [] }) =>
    [op, labelOf(newState ?? oldState), ...diffReasons].join(" "),
  );
}

/** What a refresh finds changed or gone, among the resources that the stack manages. */
export async function drift(stack: Stack): Promise<string[]> {
  const onlyRead = (await resourcesOf(stack)).filter((it) => it.external).map((it) => it.urn.split("::").at(-1));
  return summary((await stack.refresh()).steps.filter(({ name }) => !onlyRead.includes(name)));
}
