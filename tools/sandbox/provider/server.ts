import type { ServerUnaryCall, sendUnaryData } from "@grpc/grpc-js";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import type { AwsClients } from "../aws";
import { type GrpcListener, listenGrpc } from "../listen";
import { Provider } from "./provider";

const METHODS = ["checkConfig", "configure", "check", "diff", "create", "update", "read", "delete", "invoke"] as const;

/** Serves a stand-in for the `aws` plugin. `pulumi.provider.main` would drop the region and preview nothing. */
export function startProvider(clientsFor: (region: string) => AwsClients): Promise<GrpcListener> {
  const clients = new Map<string, AwsClients>();
  function clientsIn(region: string): AwsClients {
    const inRegion = clients.get(region) ?? clientsFor(region);
    clients.set(region, inRegion);
    return inRegion;
  }
  // The engine opens a connection for each provider of each run, and starts it with `attach`.
  const providers = new Map<string, Provider>();

  type Call = ServerUnaryCall<never, unknown>;
  const answer =
    (handler: (call: Call) => unknown) =>
    async (call: Call, reply: sendUnaryData<unknown>): Promise<void> => {
      try {
        reply(null, await handler(call));
      } catch (error) {
        const { name, message } = error as Error;
        reply(new Error(name === "Error" ? message : `${name}: ${message}`));
      }
    };

  return listenGrpc(ResourceProviderService, {
    ...Object.fromEntries(
      METHODS.map((method) => [method, answer((call) => providers.get(call.getPeer())?.[method](call.request))]),
    ),
    attach: answer((call) => {
      providers.set(call.getPeer(), new Provider(clientsIn));
      return new Empty();
    }),
    getPluginInfo: answer(() => new PluginInfo().setVersion(require("@pulumi/aws/package.json").version)),
    cancel: answer(() => new Empty()),
  });
}
