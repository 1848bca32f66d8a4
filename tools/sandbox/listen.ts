import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import * as grpc from "@grpc/grpc-js";

export interface HttpListener {
  url: string;
  server: Server;
  close(): void;
}

export interface GrpcListener {
  port: number;
  close(): void;
}

/** Serves HTTP on loopback: on the preferred port if that is free, and else on any. */
export async function listenHttp(handler: RequestListener, preferredPort = 0): Promise<HttpListener> {
  // A throttled part may take minutes, so requests have no time limit.
  const server = createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, handler);
  const listen = (port: number): Promise<unknown> => once(server.listen(port, "127.0.0.1"), "listening");
  await listen(preferredPort).catch(() => listen(0));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    server,
    close: () => server.close().closeAllConnections(),
  };
}

type Call = grpc.ServerUnaryCall<never, unknown>;

/** A gRPC method that answers with what `handler` returns, or fails with what it throws. */
export function unary(handler: (call: Call) => unknown): grpc.handleUnaryCall<never, unknown> {
  return async (call, reply) => {
    try {
      reply(null, await handler(call));
    } catch (error) {
      const { name, message, code, details } = error as grpc.ServiceError;
      // An error from a call that was passed on keeps its status, which Pulumi's SDK acts on.
      reply(details === undefined ? new Error(name === "Error" ? message : `${name}: ${message}`) : { code, details });
    }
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
