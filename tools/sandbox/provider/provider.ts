import * as proto from "@pulumi/pulumi/proto/provider_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { type AwsClients, REGION, unlessMissing } from "../aws";
import { DATA_SOURCES, RESOURCE_TYPES } from "./catalog";
import {
  changesBetween,
  completeInputs,
  type Failure,
  inputFailures,
  inputsMatching,
  isAutoNamed,
  withoutBookkeeping,
} from "./inputs";
import { withKeptValues } from "./kept-values";
import type { Properties, ResourceType } from "./resource-type";
import { fromStruct, toStruct } from "./struct";

const { Kind } = proto.PropertyDiff;
const { DiffChanges } = proto.DiffResponse;
const DIFF_KINDS = {
  add: [Kind.ADD, Kind.ADD_REPLACE],
  delete: [Kind.DELETE, Kind.DELETE_REPLACE],
  update: [Kind.UPDATE, Kind.UPDATE_REPLACE],
} as const;
/** Settings that mean nothing to an emulator. */
const HARMLESS_SETTING = /^(skip[A-Z]\w+|version|pluginDownloadURL|__\w+)$/;

function checkResponse(inputs: Properties, failures: Failure[]): proto.CheckResponse {
  const list = failures.map(({ property, reason }) => new proto.CheckFailure().setProperty(property).setReason(reason));
  return new proto.CheckResponse().setInputs(toStruct(inputs)).setFailuresList(list);
}

function typeOf(request: { getType(): string }): ResourceType {
  const type = RESOURCE_TYPES.get(request.getType());
  if (!type) throw new Error(`The sandbox's AWS provider does not support ${request.getType()}.`);
  return type;
}

/** One configured provider. It accepts no secrets, so the engine unwraps them and marks the outputs again. */
export class Provider {
  private region = REGION;

  constructor(private readonly clientsIn: (region: string) => AwsClients) {}

  checkConfig(request: proto.CheckRequest): proto.CheckResponse {
    const settings = fromStruct(request.getNews());
    const failures = Object.keys(settings)
      .filter((property) => property !== "region" && !HARMLESS_SETTING.test(property))
      .map((property) => ({ property, reason: "the sandbox's AWS provider takes no setting but region" }));
    if (/^(cn|us-gov|us-iso\w*|eusc)-/.test(String(settings.region))) {
      failures.push({ property: "region", reason: "the sandbox has the aws partition alone" });
    }
    return checkResponse(settings, failures);
  }

  configure(request: proto.ConfigureRequest): proto.ConfigureResponse {
    this.region = (fromStruct(request.getArgs()).region as string | undefined) ?? REGION;
    return new proto.ConfigureResponse().setSupportspreview(true);
  }

  check(request: proto.CheckRequest): proto.CheckResponse {
    const type = typeOf(request);
    const inputs = completeInputs(
      type,
      request.getName(),
      fromStruct(request.getNews()),
      fromStruct(request.getOlds()),
      request.getRandomseed_asU8(),
    );
    return checkResponse(inputs, inputFailures(type, inputs));
  }

  diff(request: proto.DiffRequest): proto.DiffResponse {
    const type = typeOf(request);
    const inputs = fromStruct(request.getNews());
    const state = fromStruct(request.getOlds());
    const readBack = ["region", ...(type.rewritten ?? [])].map((property) => [property, state[property]]);
    const old = { ...fromStruct(request.getOldInputs()), ...Object.fromEntries(readBack) };
    const completed = (given: Properties): Properties => withKeptValues(request.getType(), given, state);
    const changes = changesBetween(type, completed(old), this.withRegion(type, completed(inputs)));
    const replaces = changes.filter((change) => change.replaces).map((change) => change.property);
    const response = new proto.DiffResponse()
      .setChanges(changes.length > 0 ? DiffChanges.DIFF_SOME : DiffChanges.DIFF_NONE)
      .setDiffsList(changes.map((change) => change.property))
      .setReplacesList(replaces)
      // As in the real provider, a name that the program chose is freed before it is taken again.
      .setDeletebeforereplace(replaces.length > 0 && type.autoName !== undefined && !isAutoNamed(type, inputs))
      .setHasdetaileddiff(true);
    for (const { property, kind, replaces } of changes) {
      response
        .getDetaileddiffMap()
        .set(property, new proto.PropertyDiff().setKind(DIFF_KINDS[kind][replaces ? 1 : 0]).setInputdiff(true));
    }
    return response;
  }

  async create(request: proto.CreateRequest): Promise<proto.CreateResponse> {
    const type = typeOf(request);
    const inputs = withoutBookkeeping(fromStruct(request.getProperties()));
    const response = new proto.CreateResponse();
    if (request.getPreview()) return response.setProperties(toStruct(this.withRegion(type, inputs)));
    const id = await type.create(this.aws(inputs), inputs);
    return response.setId(id).setProperties(toStruct((await this.stateOf(type, id, inputs)) ?? inputs));
  }

  async update(request: proto.UpdateRequest): Promise<proto.UpdateResponse> {
    const type = typeOf(request);
    const state = fromStruct(request.getOlds());
    const [inputs, old] = [request.getNews(), request.getOldInputs()].map((it) =>
      withKeptValues(request.getType(), withoutBookkeeping(fromStruct(it)), state),
    ) as [Properties, Properties];
    const response = new proto.UpdateResponse();
    if (request.getPreview()) {
      // An update keeps ARNs and other computed values, so they stay known.
      const kept = Object.entries(state).filter(([property]) => !(property in old));
      const tagsAll = "tags" in type.inputs ? (inputs.tags ?? {}) : undefined;
      return response.setProperties(toStruct({ ...Object.fromEntries(kept), ...inputs, tagsAll }));
    }
    await type.update?.(this.aws(inputs), request.getId(), inputs, old);
    return response.setProperties(toStruct((await this.stateOf(type, request.getId(), inputs)) ?? inputs));
  }

  async read(request: proto.ReadRequest): Promise<proto.ReadResponse> {
    const type = typeOf(request);
    const old = fromStruct(request.getInputs());
    const state = await unlessMissing(
      this.stateOf(type, request.getId(), { ...type.defaults, ...fromStruct(request.getProperties()) }),
    );
    if (!state) return new proto.ReadResponse();
    const inputs = inputsMatching(type, state, Object.keys(old).length > 0 ? old : undefined);
    return new proto.ReadResponse().setId(request.getId()).setProperties(toStruct(state)).setInputs(toStruct(inputs));
  }

  async delete(request: proto.DeleteRequest): Promise<Empty> {
    const state = fromStruct(request.getProperties());
    await unlessMissing(typeOf(request).delete(this.aws(state), request.getId(), state));
    return new Empty();
  }

  async invoke(request: proto.InvokeRequest): Promise<proto.InvokeResponse> {
    const source = DATA_SOURCES[request.getTok()];
    const args = fromStruct(request.getArgs()) as Record<string, string>;
    const unsupported = source ? Object.keys(args).find((name) => !source.arguments.includes(name)) : request.getTok();
    if (!source || unsupported) throw new Error(`The sandbox's AWS provider does not support ${unsupported}.`);
    return new proto.InvokeResponse().setReturn(toStruct(await source.call(this.aws(args), args)));
  }

  private aws({ region = this.region }: Properties): AwsClients {
    return this.clientsIn(String(region));
  }

  private withRegion(type: ResourceType, properties: Properties): Properties {
    return type.isGlobal ? properties : { region: this.region, ...properties };
  }

  private async stateOf(type: ResourceType, id: string, known: Properties): Promise<Properties | undefined> {
    const live = await type.read(this.aws(known), id);
    if (!live) return undefined;
    const state = this.withRegion(type, { ...known, ...live });
    return "tags" in type.inputs ? { ...state, tagsAll: state.tags ?? {} } : state;
  }
}
