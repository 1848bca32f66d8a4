// Stands between the program and the engine. The engine starts a plugin for each provider that it hears of, and a plugin
// reaches real things. So it hears only of the AWS types that the sandbox emulates. Every other resource reaches it as
// a component, which is state and nothing more, and every other lookup is answered here.
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { InvokeResponse } from "@pulumi/pulumi/proto/provider_pb";
import { ResourceMonitorClient, ResourceMonitorService } from "@pulumi/pulumi/proto/resource_grpc_pb";
import * as proto from "@pulumi/pulumi/proto/resource_pb";
import { quote } from "../../../core/settings/problems";
import { ACCOUNT_ID } from "../aws";
import { type GrpcListener, listenGrpc, unary } from "../listen";
import { type DocumentArgs, GET_POLICY_DOCUMENT, policyDocument } from "../policy-document";
import { DATA_SOURCES, RESOURCE_TYPES } from "../provider/catalog";
import { UNKNOWN } from "../provider/inputs";
import type { Properties } from "../provider/resource-type";
import { fromStruct, toStruct } from "../provider/struct";
import { standInOutputs } from "../stand-ins";
import { isOurs } from "./lenient-provider";
import type { Notes } from "./notes";
import type { Project } from "./project";
import { suppliedLookup } from "./supplied";
import { plain, withLocalAssets, withoutAssets } from "./values";

const AWS_PROVIDER = "pulumi:providers:aws";
const STACK_REFERENCE = "pulumi:pulumi:StackReference";
/** The engine answers these from the stack's own state. */
const STATE_LOOKUPS = ["pulumi:pulumi:getResource", "pulumi:pulumi:readStackResourceOutputs"];
const GET_OIDC_PROVIDER = "aws:iam/getOpenIdConnectProvider:getOpenIdConnectProvider";
/** The calls that can start no plugin. One that a later Pulumi adds is answered as unimplemented. */
const PASSED_ON = [
  "getDeploymentInfo",
  "supportsFeature",
  "registerStackTransform",
  "registerStackInvokeTransform",
  "registerResourceHook",
  "registerErrorHook",
  "signalAndWaitForShutdown",
];

/** A resource as the program declared it, with plain values. */
export interface Declared {
  urn: string;
  type: string;
  name: string;
  inputs: Properties;
  outputs: Properties;
}

interface MonitorOptions {
  project: Project;
  region: string;
  notes: Notes;
  /** Passes a call on to the engine. */
  engine<Answer>(method: string, request: unknown): Promise<Answer>;
}

/** Serves one run of the program. */
class Monitor {
  readonly declared: Declared[] = [];

  constructor(private readonly options: MonitorOptions) {}

  async registerResource(request: proto.RegisterResourceRequest): Promise<proto.RegisterResourceResponse> {
    const [type, name, inputs] = [request.getType(), request.getName(), fromStruct(request.getObject())];
    const isEmulated =
      request.getCustom() && !request.getRemote() && (RESOURCE_TYPES.has(type) || type === AWS_PROVIDER);
    const emulatedInputs = isEmulated ? withLocalAssets(inputs, this.options.project.program.dir) : undefined;
    const isStateOnly = !emulatedInputs && (request.getCustom() || request.getRemote());

    // A protected resource would refuse an edit, and the user's hooks are written to act on real resources.
    request.setPackageref("").setProtect(false);
    if (!isOurs(request.getParent())) request.clearHooks();
    request.setObject(toStruct(emulatedInputs ?? withoutAssets(inputs)));
    const providers = request.getProvidersMap();
    for (const pkg of [...providers.keys()]) if (pkg !== "aws") providers.del(pkg);
    // A new account has nothing to import. A bucket is the exception, since the components read one that they adopt.
    if (type !== "aws:s3/bucket:Bucket") request.setImportid("");
    if (isStateOnly) {
      request.setCustom(false).setRemote(false).setProvider("").setImportid("");
      request.setType(type.replace(/^pulumi:providers:(.*)/, "$1:index:Provider"));
      request.getEnvvarmappingsMap?.().clear();
    }

    const response = await this.options.engine<proto.RegisterResourceResponse>("registerResource", request);
    const declared = { type, name, inputs: plain(inputs), outputs: plain(fromStruct(response.getObject())) };
    this.declared.push({ urn: response.getUrn(), ...declared });
    if (!isStateOnly) return response;
    this.options.notes.add("stateOnly", `${type} ${quote(name)}`);
    const { id, ...outputs } = this.madeUp(type, name, inputs);
    return response.setId(String(id)).setObject(toStruct(outputs));
  }

  registerResourceOutputs(request: proto.RegisterResourceOutputsRequest): Promise<unknown> {
    const outputs = withoutAssets(fromStruct(request.getOutputs()));
    const resource = this.declared.find(({ urn }) => urn === request.getUrn());
    if (resource) resource.outputs = plain(outputs);
    return this.options.engine("registerResourceOutputs", request.setOutputs(toStruct(outputs)));
  }

  /** `.get`, and stack references. */
  async readResource(request: proto.ReadResourceRequest): Promise<proto.ReadResourceResponse> {
    const { project, notes, engine } = this.options;
    const [type, name, id] = [request.getType(), request.getName(), request.getId()];
    if (type === "aws:s3/bucket:Bucket") return engine("readResource", request.setPackageref(""));

    // The program needs a URN for it, which only the engine can give.
    const asComponent = new proto.RegisterResourceRequest().setType(type.replace(/^pulumi:/, "read:")).setName(name);
    const registered = await engine<proto.RegisterResourceResponse>(
      "registerResource",
      asComponent.setParent(request.getParent()),
    );
    const response = new proto.ReadResourceResponse().setUrn(registered.getUrn());
    if (type !== STACK_REFERENCE) {
      notes.add("stateOnly", `${type} ${quote(name)}`);
      const state = { name: id, ...fromStruct(request.getProperties()) };
      return response.setProperties(toStruct(this.madeUp(type, name, state)));
    }
    const outputs = suppliedLookup(project.supplied, id);
    if (!outputs) notes.add("lookup", `${id} (a stack reference)`);
    return response.setProperties(toStruct({ name: id, outputs: outputs ?? {}, secretOutputNames: [] }));
  }

  async invoke(request: proto.ResourceInvokeRequest): Promise<InvokeResponse> {
    const { project, notes, engine } = this.options;
    const [token, args] = [request.getTok(), plain(fromStruct(request.getArgs()))];
    if (STATE_LOOKUPS.includes(token)) return engine("invoke", request);
    const answer = (result?: Properties): InvokeResponse => {
      const url = token === GET_OIDC_PROVIDER && {
        url: String(args.arn).split("oidc-provider/")[1],
        clientIdLists: [],
      };
      return new InvokeResponse().setReturn(toStruct({ id: "unknown-to-the-sandbox", ...url, ...args, ...result }));
    };

    const supplied = suppliedLookup(project.supplied, token, args);
    if (supplied) return answer(supplied);
    if (token === GET_POLICY_DOCUMENT) return answer(policyDocument(args as DocumentArgs));
    if (Object.hasOwn(DATA_SOURCES, token)) {
      const emulated = await engine<InvokeResponse>("invoke", request.setPackageref("")).catch(() => undefined);
      if (emulated) return emulated;
    }
    if (!JSON.stringify(args).includes(UNKNOWN)) notes.add("lookup", token);
    return answer();
  }

  /** A method of a component that another plugin provides. */
  call(request: proto.ResourceCallRequest): never {
    throw new Error(`The sandbox runs no provider's plugin, so it cannot call ${request.getTok()}.`);
  }

  registerPackage(request: proto.RegisterPackageRequest): proto.RegisterPackageResponse {
    return new proto.RegisterPackageResponse().setRef(request.getName());
  }

  private madeUp(type: string, name: string, inputs: Properties): Properties {
    const { project, region } = this.options;
    const outputs = standInOutputs(type, name, inputs, { region, accountId: ACCOUNT_ID });
    return { ...outputs, ...project.supplied.resources[name] };
  }
}

/** @param engineAddress The engine's own resource monitor. */
export async function startMonitor(
  engineAddress: string,
  options: Omit<MonitorOptions, "engine">,
): Promise<GrpcListener & { declared: Declared[] }> {
  const client = new ResourceMonitorClient(engineAddress, grpc.credentials.createInsecure(), {
    "grpc.max_receive_message_length": -1,
  });
  const engine = <Answer>(method: string, request: unknown): Promise<Answer> =>
    promisify(Reflect.get(client, method)).call(client, request);
  const monitor = new Monitor({ ...options, engine });

  const own = [
    "registerResource",
    "registerResourceOutputs",
    "readResource",
    "invoke",
    "call",
    "registerPackage",
  ] as const;
  const { port, close } = await listenGrpc(ResourceMonitorService, {
    ...Object.fromEntries(PASSED_ON.map((method) => [method, unary(({ request }) => engine(method, request))])),
    ...Object.fromEntries(own.map((method) => [method, unary(({ request }) => monitor[method](request))])),
  });
  return {
    port,
    declared: monitor.declared,
    close(): void {
      close();
      client.close();
    },
  };
}
