import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import type { AwsClients } from "../aws";
import { type GrpcListener, listenGrpc, unary } from "../listen";
import type { Provider } from "./provider";

const METHODS = ["checkConfig", "configure", "check", "diff", "create", "update", "read", "delete", "invoke"] as const;

export type ClientsIn = (region: string) => AwsClients;

/** Serves a stand-in for the `aws` plugin. `pulumi.provider.main` would drop the region and preview nothing. */
export function startProvider(
  clientsFor: ClientsIn,
  newProvider: (clientsIn: ClientsIn) => Provider,
): Promise<GrpcListener> {
  const clients = new Map<string, AwsClients>();
  function clientsIn(region: string): AwsClients {
    const inRegion = clients.get(region) ?? clientsFor(region);
    clients.set(region, inRegion);
    return inRegion;
  }
  // The engine opens a connection for each provider of each run, and starts it with `attach`.
  const providers = new Map<string, Provider>();

  return listenGrpc(ResourceProviderService, {
    ...Object.fromEntries(
      METHODS.map((method) => [method, unary((call) => providers.get(call.getPeer())?.[method](call.request))]),
    ),
    attach: unary((call) => {
      providers.set(call.getPeer(), newProvider(clientsIn));
      return new Empty();
    }),
    getPluginInfo: unary(() => new PluginInfo().setVersion(require("@pulumi/aws/package.json").version)),
    cancel: unary(() => new Empty()),
  });
}
