// The signer, mounted in each server as the guide shows.
import type { RequestListener } from "node:http";
import { text } from "node:stream/consumers";
import { getRequestListener } from "@hono/node-server";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { expect, test } from "vitest";
import { type Signer, toFastifyHandler, toNodeHandler } from "../../signer/index";
import { jsonRequest, PHOTO, scriptedS3, serve, signerWith, USER_A } from "./support";

type Mount = (signer: Signer<any>) => RequestListener | Promise<RequestListener>;

const SIGNED_IN = { cookie: "sid=a" };
const EMPTY_LIST = { body: "<ListBucketResult></ListBucketResult>" };

/** Each server's own middleware finds the session, and leaves it on the server's own request. */
const sessionIn = (cookie?: string) => (cookie === SIGNED_IN.cookie ? USER_A : undefined);

function inExpress(...before: express.RequestHandler[]): Mount {
  const session: express.RequestHandler = (request, _, next) => {
    Object.assign(request, { user: sessionIn(request.headers.cookie) });
    next();
  };
  return (signer) =>
    express()
      .use(session, ...before)
      .use("/api/uploads", toNodeHandler(signer));
}

function inFastify(handlerOf: (signer: Signer<any>) => any = toFastifyHandler): Mount {
  return async (signer) => {
    const app = Fastify();
    app.addHook("onRequest", async (request, reply) => {
      for (const it of [request, request.raw]) Object.assign(it, { user: sessionIn(request.headers.cookie) });
      reply.header("x-from-a-plugin", "kept");
    });
    app.all("/api/uploads/*", handlerOf(signer));
    await app.ready();
    return app.routing;
  };
}

function inHono(before: (context: any) => unknown = () => {}): Mount {
  return (signer) => {
    const app = new Hono().use(async (context, next) => {
      Object.assign(context, { user: sessionIn(context.req.header("cookie")) });
      await before(context);
      await next();
    });
    return getRequestListener(app.all("/api/uploads/*", (context) => signer(context.req.raw, context)).fetch, {
      overrideGlobalObjects: false,
    });
  };
}

const inNode: Mount = (signer) => (request, response) =>
  toNodeHandler(signer)(Object.assign(request, { user: sessionIn(request.headers.cookie) }), response);

async function start(mount: Mount) {
  const s3 = await scriptedS3();
  const signer = signerWith({
    endpoint: s3.endpoint,
    config: { permissions: ["write", "read", "list"] },
    origins: ["https://admin.example.com"],
    authorize: (_: Request, native: any) => native.user,
  });
  const base = `${await serve(await mount(signer))}/api/uploads`;
  const post = (route: string, body: object, headers: Record<string, string> = SIGNED_IN) =>
    fetch(jsonRequest(`${base}/${route}`, body, headers));
  return { s3, base, post };
}

test.each([
  ["Node's http", inNode],
  ["Express", inExpress()],
  ["Express after express.json", inExpress(express.json())],
  ["Express after express.raw", inExpress(express.raw({ type: "*/*" }))],
  ["Express after express.text", inExpress(express.text({ type: "*/*" }))],
  ["Express after express.urlencoded", inExpress(express.urlencoded())],
  ["Fastify", inFastify()],
  ["Hono", inHono()],
])("%s serves the routes, and passes its own request to authorize", async (_, mount) => {
  const { s3, base, post } = await start(mount);
  const { key } = await (await post("put", { ...PHOTO, name: "日本語.png" })).json();
  expect(key).toMatch(/日本語\.png$/);
  expect((await post("me", {})).status).toBe(200);
  expect((await post("put", PHOTO, {})).status).toBe(401);
  expect((await post("put", PHOTO, { ...SIGNED_IN, origin: "https://other.test" })).status).toBe(403);
  expect((await post("put", { name: "x".repeat(90_000) })).status).toBe(413);

  s3.answer(EMPTY_LIST, {});
  expect((await post("list", { prefix: "invoices/" })).status).toBe(200);
  expect(s3.requests[0]?.url.searchParams.get("prefix")).toBe("users/auth0|1001/invoices/");
  const link = await fetch(`${base}/download?key=${key}`, { headers: SIGNED_IN, redirect: "manual" });
  expect([link.status, link.headers.get("cache-control")]).toEqual([302, "no-store"]);
  const preflight = await fetch(`${base}/put`, { method: "OPTIONS", headers: { origin: "https://admin.example.com" } });
  expect(preflight.headers.get("access-control-allow-origin")).toBe("https://admin.example.com");
});

test("Fastify's plugins keep their headers on the signer's answers", async () => {
  const { post } = await start(inFastify());
  expect((await post("me", {})).headers.get("x-from-a-plugin")).toBe("kept");
});

test.each([
  [
    "Fastify, given toNodeHandler",
    inFastify((signer) => (request: any, reply: any) => toNodeHandler(signer)(request.raw, reply.hijack().raw)),
  ],
  ["Express middleware that keeps it", inExpress((request, _, next) => void text(request).then(() => next()))],
  [
    "Express middleware that leaves an empty object",
    inExpress((request, _, next) => void text(Object.assign(request, { body: {} })).then(() => next())),
  ],
  ["Hono middleware", inHono((context) => context.req.raw.json())],
])("a body that was read by %s is not taken for an empty one", async (_, mount) => {
  const { s3, post } = await start(mount);
  s3.answer(EMPTY_LIST);
  const answer = await post("list", { prefix: "invoices/" });
  expect([answer.status, (await answer.json()).error.message]).toEqual([400, expect.stringContaining("parser took")]);
  expect(s3.requests).toEqual([]);
});
