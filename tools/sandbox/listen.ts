import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import * as grpc from "@grpc/grpc-js";

export interface HttpListener {
  url: string;
  close(): void;
}

export interface GrpcListener {
  port: number;
  close(): void;
}

/** Serves HTTP on a free loopback port. A throttled part may take minutes, so requests have no time limit. */
export async function listenHttp(handler: RequestListener): Promise<HttpListener> {
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** Serves one of Pulumi's plugin protocols on a free loopback port. */
export function listenGrpc(service: unknown, implementation: object): Promise<GrpcListener> {
  const server = new grpc.Server({ "grpc.max_receive_message_length": -1 });
  server.addService(service as grpc.ServiceDefinition, implementation as grpc.UntypedServiceImplementation);
  return new Promise((resolve, reject) => {
    server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, port) =>
      error ? reject(error) : resolve({ port, close: () => server.forceShutdown() }),
    );
  });
}
