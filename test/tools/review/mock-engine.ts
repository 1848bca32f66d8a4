// The preview between two sets of the component's arguments, made under Pulumi's mocks in a fraction of a second.
// test/e2e/review/options.test.ts holds its reports to those of the real engine.
import * as pulumi from "@pulumi/pulumi";
import { LogSeverity } from "@pulumi/pulumi/proto/engine_pb";
import { getStore } from "@pulumi/pulumi/runtime/state";
import { BrowserUploads } from "../../../components";
import { canonical } from "../../../tools/review/values";
import { entriesIn } from "../../support/entries";
import { ACCOUNT, runProgram } from "../../support/mocks";
import { previewBetween } from "./support";

const AUTO_NAMED = /:(Role|Policy|Queue|LogGroup|Function|Parameter|EventRule)$/;
/** The inputs that AWS cannot change in place. */
const FIXED = {
  Bucket: "bucket",
  PublicKey: "encodedKey",
  OpenIdConnectProvider: "url",
  RolePolicyAttachment: "policyArn",
};
const SECRET_SIGNATURE = "1b47061264138c4ac30d75fd1eb44270";

/** As a preview prints them. */
function masked(inputs: object) {
  const isSecret = (value: any) =>
    value && typeof value === "object" && Object.values(value).includes(SECRET_SIGNATURE);
  return JSON.parse(JSON.stringify(inputs, (_, value) => (isSecret(value) ? "[secret]" : value)));
}

/** What AWS picks when it creates a resource. */
function chosenFor(type: string, name: string, inputs: any) {
  const kind = type.split(":")[2];
  const id = inputs.bucket ?? inputs.name ?? `${name}-${kind}`;
  const arn = {
    Key: `arn:aws:kms:eu-west-1:${ACCOUNT}:key/${id}`,
    Distribution: `arn:aws:cloudfront::${ACCOUNT}:distribution/${id}`,
    Queue: `arn:aws:sqs:eu-west-1:${ACCOUNT}:${id}`,
    Function: `arn:aws:lambda:eu-west-1:${ACCOUNT}:function:${id}`,
    EventRule: `arn:aws:events:eu-west-1:${ACCOUNT}:rule/${id}`,
  }[kind];
  const urls = { url: inputs.url ?? `https://sqs.example/${id}`, functionUrl: "https://fn.example/" };
  return {
    id,
    keyId: id,
    arn: arn ?? `arn:aws:iam::${ACCOUNT}:${kind.toLowerCase()}/${id}`,
    domainName: "cdn",
    ...urls,
  };
}

/** Deploys, or with `last` previews against what that run left. A refused change is accepted. */
async function run(args: object, last?: { states: any[]; state: any[] }, use?: (uploads: BrowserUploads) => void) {
  const deployed = last?.states;
  const [states, diagnostics]: any[][] = [[], []];
  const oldOf = (type: string, name: string) => deployed?.find((it) => it.type === type && it.name === name);
  const isReplaced = (type: string, old: any, inputs: any) => {
    const fixed = FIXED[type.split(":")[2]];
    return old !== undefined && fixed !== undefined && canonical(old.inputs[fixed]) !== canonical(inputs[fixed]);
  };
  const named = (type: string, name: string) => (AUTO_NAMED.test(type) ? { name: `${name}-1a2b3c4` } : {});

  function newResource({ type, name, inputs }: pulumi.runtime.MockResourceArgs) {
    const old = oldOf(type, name);
    const checked = { ...named(type, name), ...inputs };
    const exists = !deployed || (old && !isReplaced(type, old, checked));
    const { id, ...chosen } = exists ? chosenFor(type, name, checked) : ({} as any);
    return { id, state: { ...chosen, ...checked } };
  }

  function record(request: any, response: any) {
    const [type, name] = [request.getType(), request.getName()];
    const inputs = masked({ ...named(type, name), ...request.getObject().toJavaScript() });
    const dependencies = request.getPropertydependenciesMap().getEntryList();
    states.push({
      urn: response.getUrn(),
      type,
      name,
      inputs,
      id: response.getId(),
      outputs: masked(response.getObject().toJavaScript()),
      provider: request.getCustom() ? "default" : undefined,
      retainOnDelete: request.getRetainondelete(),
      propertyDependencies: Object.fromEntries(
        dependencies.map(([prop]) => [prop, request.getPropertydependenciesMap().get(prop).getUrnsList()]),
      ),
      step: isReplaced(type, oldOf(type, name), inputs) ? { op: "replace" } : undefined,
    });
  }

  const { error, message, state } = await runProgram(
    () => {
      const monitor = pulumi.runtime.getMonitor() as any;
      const register = monitor.registerResource.bind(monitor);
      monitor.mocks = { ...monitor.mocks, newResource };
      monitor.registerResource = (request, callback) =>
        register(request, (failure, response) => {
          record(request, response);
          callback(failure, response);
        });
      getStore().settings.engine = {
        log(request, done) {
          const severity = request.getSeverity() === LogSeverity.WARNING ? "warning" : "info";
          diagnostics.push({ urn: request.getUrn(), severity, message: request.getMessage() });
          done();
        },
        setRootResource: (_, done) => done(),
        requirePulumiVersion: (_, done) => done(),
      } as any;
      const uploads = new BrowserUploads("uploads", args as any);
      use?.(uploads);
      return uploads;
    },
    { preview: deployed !== undefined, state: last?.state },
  );
  const acceptChanges = entriesIn(message);
  if (acceptChanges.length > 0 && !("acceptChanges" in args)) return run({ ...args, acceptChanges }, last, use);
  if (error) throw error;
  return { states, state, diagnostics };
}

const deployments = new Map<string, any>([["null", { states: [], state: [] }]]);

/** `use` declares more resources in the previewed program. */
export async function mockPreview(before: object | null, after: object, use?: (uploads: BrowserUploads) => void) {
  const deployed = deployments.get(JSON.stringify(before)) ?? (await run(before));
  deployments.set(JSON.stringify(before), deployed);
  const { states, diagnostics } = await run(after, deployed, use);
  return { ...previewBetween(deployed.states, states), diagnostics };
}
