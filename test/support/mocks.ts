// Runs a program against Pulumi's mocks, and records what the engine would have been sent.
import { setImmediate as nextTurn } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import { withLocalStorage } from "@pulumi/pulumi/runtime/state";
import { vi } from "vitest";
import { BrowserUploads } from "../../components";

export const ACCOUNT = "123456789012";
export const ISSUER = "https://t.auth0.com/";
export const IDENTITY = { issuer: ISSUER, audiences: ["client"] };
export const BASE = { origins: ["https://app.example.com"], identity: IDENTITY };
export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

export interface MockOptions {
  preview?: boolean;
  region?: string;
  partition?: string;
  dnsSuffix?: string;
  config?: Record<string, string>;
  /** Answers to invokes by token, and the state of a bucket that is read. */
  calls?: Record<string, any>;
  existingBucket?: any;
  /** The same bucket's lifecycle rules, as `BucketLifecycleConfiguration` reads them. */
  existingRules?: any[];
  /** The ID of a key that the program makes. */
  keyId?: string;
  /** What an earlier run left. */
  state?: { urn: string; type: string; outputs: object }[];
}

const NAME_FIELD = { Bucket: "bucket" };
const AUTO_NAMED = ["Bucket", "Role", "Policy", "Queue", "LogGroup", "Function", "Parameter"];

function mocksFor(options: MockOptions, calls: any[]): pulumi.runtime.Mocks {
  const { region = "eu-west-1", partition = "aws", dnsSuffix = "amazonaws.com" } = options;
  const regionOf = (provider?: string) => (provider?.includes("::tokyo::") ? "ap-northeast-1" : region);
  const account = options.calls?.getCallerIdentity?.accountId ?? ACCOUNT;
  const generated = (kind, name, provider) => ({
    arn:
      {
        Key: `arn:${partition}:kms:${region}:${ACCOUNT}:key/${options.keyId ?? name}`,
        Role: `arn:${partition}:iam::${ACCOUNT}:role/${name}-1a2b3c4`,
        Distribution: `arn:${partition}:cloudfront::${ACCOUNT}:distribution/E1`,
      }[kind] ?? `arn:${partition}:iam::${account}:${kind.toLowerCase()}/${name}`,
    region: regionOf(provider),
    keyId: name,
    domainName: "d1.cloudfront.net",
    hostedZoneId: "Z2FDTNDATAQYW2",
    functionUrl: `https://abc.lambda-url.${region}.on.aws/`,
    url: `https://sqs.${region}.${dnsSuffix}/${ACCOUNT}/${name}`,
  });
  return {
    newResource({ type, name, inputs, id, provider }) {
      const kind = type.split(":")[2];
      if (id && kind === "BucketLifecycleConfiguration") return { id, state: { rules: options.existingRules } };
      if (id && name.endsWith("_existing")) return { id, state: { bucket: id, ...options.existingBucket } };
      const named = AUTO_NAMED.includes(kind) ? { [NAME_FIELD[kind] ?? "name"]: `${name}-1a2b3c4` } : {};
      if (options.preview) return { id: undefined, state: { ...named, ...inputs } };
      return { id: `${name}-id`, state: { ...generated(kind, name, provider), ...named, ...inputs } };
    },
    call({ token, provider, inputs }) {
      if (token === "pulumi:pulumi:readStackResourceOutputs") {
        return { outputs: Object.fromEntries((options.state ?? []).map(({ urn, ...rest }) => [urn, rest])) };
      }
      calls.push({ token, provider, inputs });
      const answers = {
        getCallerIdentity: { accountId: ACCOUNT },
        getPartition: { partition, dnsSuffix },
        getRegion: { region: regionOf(provider) },
        ...options.calls,
      };
      return answers[token.split(":")[2]];
    },
  };
}

function recordRegistrations(resources: any[]) {
  const monitor = pulumi.runtime.getMonitor() as any;
  const register = monitor.registerResource.bind(monitor);
  // As the engine builds it. The mocks name only the nearest parent, even if that is the stack.
  monitor.newUrn = (parent: string, type: string, name: string) => {
    const types = [parent.split("::")[2], type].filter(
      (it, index) => index > 0 || (it && it !== "pulumi:pulumi:Stack"),
    );
    return `urn:pulumi:test::dropbucket::${types.join("$")}::${name}`;
  };
  monitor.registerResourceOutputs = (request, callback) => {
    const resource = resources.find(({ urn }) => urn === request.getUrn());
    if (resource) resource.outputs = request.getOutputs().toJavaScript();
    callback(null, {});
  };
  monitor.registerResource = (request, callback) =>
    register(request, (error, response) => {
      resources.push({
        urn: response.getUrn(),
        type: request.getType(),
        kind: request.getType().split(":")[2],
        name: request.getName(),
        custom: request.getCustom(),
        inputs: request.getObject().toJavaScript(),
        outputs: request.getCustom() ? response.getObject().toJavaScript() : {},
        aliases: request
          .getAliasesList()
          .map((it) => it.getSpec()?.getName())
          .filter(Boolean),
        dependencies: request.getDependenciesList(),
        retained: request.getRetainondelete(),
        importId: request.getImportid(),
        ignoreChanges: request.getIgnorechangesList(),
        provider: request.getProvider(),
      });
      callback(error, response);
    });
}

/** The values of an object's outputs, with `UNKNOWN` for those that a preview does not know. */
async function valuesOf(holder: object) {
  const outputs = Object.entries(holder ?? {}).filter(([, value]) => pulumi.Output.isInstance(value)) as any[];
  const values = outputs.map(async ([key, output]) => [key, (await output.isKnown) ? await output.promise() : UNKNOWN]);
  return Object.fromEntries(await Promise.all(values));
}

/** Never throws: a failure, at once or from an output, is `error`. */
export async function runProgram(program: () => any, options: MockOptions = {}) {
  const resources: any[] = [];
  const calls: any[] = [];
  const logs: string[] = [];
  const spies = (["warn", "log"] as const).map((level) =>
    vi.spyOn(console, level).mockImplementation((line) => void logs.push(String(line))),
  );
  // Pulumi's runner learns of a failed output from an unhandled rejection, and so do we.
  const listeners = process.listeners("unhandledRejection");
  process.removeAllListeners("unhandledRejection");
  let outputs: any;
  let error: any;
  const fail = (thrown) => {
    error ??= thrown;
  };
  process.on("unhandledRejection", fail);

  await withLocalStorage(async () => {
    await pulumi.runtime.setMocks(mocksFor(options, calls), "dropbucket", "test", options.preview ?? false);
    pulumi.runtime.setAllConfig(options.config ?? {});
    recordRegistrations(resources);
    let result: any;
    const declare = async () => {
      result = await program();
    };
    await pulumi.runtime.runInPulumiStack(declare).catch(fail);
    outputs = await valuesOf(result).catch(fail);
    // As in an inline program, a failure that leaves anything unsettled hangs here.
    await pulumi.runtime.waitForRPCs();
    await nextTurn();
  });

  process.removeAllListeners("unhandledRejection");
  for (const listener of listeners) process.on("unhandledRejection", listener);
  for (const spy of spies) spy.mockRestore();

  const all = (kind: string) => resources.filter((resource) => resource.kind === kind);
  const only = (kind: string, name?: string) => {
    const found = all(kind).filter((resource) => name === undefined || resource.name === name);
    if (found.length !== 1) throw error ?? new Error(`Expected one ${kind}, and found ${found.length}.`);
    return found[0];
  };
  return {
    outputs,
    error,
    message: String(error?.message ?? ""),
    resources,
    state: resources.map(({ urn, type, outputs }) => ({ urn, type, outputs })),
    created: resources.filter((resource) => resource.type.startsWith("aws:")),
    calls,
    logs,
    warnings: logs.filter((line) => line.startsWith("warning")),
    all,
    only,
    /** The policy document of the one resource of this kind, parsed. */
    document: (kind: string, name?: string) => {
      const { inputs } = only(kind, name);
      return JSON.parse(inputs.assumeRolePolicy ?? inputs.policy);
    },
  };
}

/** `BrowserUploads` named "media", with `BASE` under the given arguments. Give a function for ones with outputs. */
export function runUploads(args: object | (() => object) = {}, options: MockOptions = {}) {
  return runProgram(
    () => new BrowserUploads("media", { ...BASE, ...(typeof args === "function" ? args() : args) }),
    options,
  );
}

/** Each prefix whose files expire in a run, with the days. */
export function expiringIn({ only }) {
  return only("BucketLifecycleConfiguration")
    .inputs.rules.filter((rule) => rule.expiration?.days)
    .map((rule) => [rule.filter.prefix ?? "", rule.expiration.days]);
}
