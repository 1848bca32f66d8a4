import type { Caller } from "../core/folders/folder";
import { listOf, OBJECT } from "../core/signer/fields";
import {
  BATCH_ROUTES,
  type FileBatch,
  MAX_BATCH_FILES,
  type SignerFailure,
  type SignerRoutes,
} from "../core/signer/protocol";
import { bearerAuthorizer } from "./bearer";
import { readJsonBody } from "./body";
import { corsHeaders, refuseCrossSite } from "./cross-site";
import { SignerError, toldToPage } from "./errors";
import { IssuerKeys } from "./issuer-keys";
import { logEntryFor, logFaults } from "./log";
import type { Signer, SignerOptions } from "./options";
import { type CredentialSource, presigners } from "./presigner";
import { ROUTE_NAMES, type RouteName, runRoute } from "./routes";
import { admit, type Scope, type Services } from "./scope";
import { readSettings, type Settings } from "./settings";
import { Storage } from "./storage";
import { Tickets } from "./ticket";

/** These change nothing, so a link or an image may ask for them. */
const GET_ROUTES: RouteName[] = ["me", "download"];
const FILES = listOf(OBJECT, `a list of 1 to ${MAX_BATCH_FILES} files, each an object`, MAX_BATCH_FILES);
/** Answers hold signed URLs, and errors repeat what the user sent. */
const SAFE_HEADERS = { "cache-control": "no-store", "x-content-type-options": "nosniff" };

function servicesFor(settings: Settings, options: SignerOptions<never>, credentials: CredentialSource): Services {
  const presigner = presigners(settings, credentials);
  const tickets = new Tickets(settings.ticketSecrets, settings.bucket);
  return {
    settings,
    hooks: options,
    presigner,
    tickets,
    storage: new Storage(settings.bucket, presigner),
    log: options.log ?? logFaults,
  };
}

function identifier<Context>(
  { settings: { identity, discoveryUrl }, log }: Services,
  authorize: SignerOptions<Context>["authorize"],
  origins: string[],
): (request: Request, context: Context) => Promise<Caller> {
  if (identity && !authorize) {
    const keys = new IssuerKeys(identity.issuer, discoveryUrl, (error) => log(logEntryFor(error)));
    return bearerAuthorizer(identity, keys);
  }
  return async (request, context) => {
    refuseCrossSite(request, origins);
    const user = await authorize?.(request, context);
    if (!user) throw new SignerError("NotSignedIn", "Nobody is signed in. Sign in, then try again.");
    return user;
  };
}

/** The path's last segment, so that it does not matter where the signer is mounted. */
function routeOf(request: Request): RouteName | undefined {
  const segment = new URL(request.url).pathname.replace(/\/$/, "").split("/").at(-1);
  return ROUTE_NAMES.find((name) => name === segment);
}

function methodsOf(route: RouteName): string[] {
  return GET_ROUTES.includes(route) ? ["GET", "POST"] : ["POST"];
}

/** One file's refusal is not the others'. */
async function answerEach(route: RouteName, scope: Scope, files: unknown, request: Request): Promise<FileBatch> {
  if (!FILES.is(files)) throw new SignerError("BadRequest", `files: is not valid. Use ${FILES.what}.`);
  const answering = files.map(async (file) => {
    try {
      return { status: 200, body: await runRoute(route, scope, file) };
    } catch (cause) {
      const error = asSignerError(cause);
      scope.log(logEntryFor(error, route, request));
      return { status: error.status, body: { error: toldToPage(error) } satisfies SignerFailure };
    }
  });
  return { files: await Promise.all(answering) };
}

async function answer(route: RouteName, scope: Scope, request: Request): Promise<Response> {
  if (request.method === "POST") {
    const body = await readJsonBody(request);
    const isBatch = BATCH_ROUTES.includes(route) && OBJECT.is(body) && "files" in body;
    return Response.json(
      await (isBatch ? answerEach(route, scope, body.files, request) : runRoute(route, scope, body)),
    );
  }
  const query = Object.fromEntries(new URL(request.url).searchParams);
  if (route !== "download") return Response.json(await runRoute(route, scope, { kind: query.kind }));
  const inline = ["", "1", "true"].includes(query.inline ?? "no");
  const seconds = /^\d+$/.test(query.seconds ?? "") ? Number(query.seconds) : query.seconds;
  const { url } = await runRoute(route, scope, { ...query, inline, seconds });
  return new Response(null, { status: 302, headers: { location: url } });
}

function asSignerError(cause: unknown): SignerError {
  if (cause instanceof SignerError) return cause;
  return new SignerError("Internal", "The signer, or one of the app's hooks, failed. Its log has the cause.", {
    cause,
  });
}

function failure(error: SignerError, headers: Record<string, string>): Response {
  const body: SignerFailure = { error: toldToPage(error) };
  return Response.json(body, { status: error.status, headers });
}

/** A signer that is given its credentials and checked origins, so that the Lambda's bundle need hold the code for neither. */
export function signerWith<Context>(
  options: SignerOptions<Context>,
  credentials: CredentialSource,
  origins: string[] = [],
): Signer<Context> {
  const settings = readSettings(options);
  const services = servicesFor(settings, options, credentials);
  const identify = identifier(services, options.authorize, origins);

  async function respond(request: Request, context: Context): Promise<Response> {
    if (request.method === "OPTIONS") return new Response(null, { status: 204 });
    const route = routeOf(request);
    try {
      if (!route) throw new SignerError("NoSuchRoute", `End the path in one of: ${ROUTE_NAMES.join(", ")}.`);
      if (!methodsOf(route).includes(request.method)) {
        throw new SignerError("WrongMethod", `"${route}" does not take ${request.method}. Use POST.`);
      }
      return await answer(route, admit(services, await identify(request, context)), request);
    } catch (cause) {
      const error = asSignerError(cause);
      services.log(logEntryFor(error, route, request));
      return failure(error, {
        ...(route && error.status === 405 && { allow: methodsOf(route).join(", ") }),
        ...(!options.authorize && error.status === 401 && { "www-authenticate": "Bearer" }),
      });
    }
  }

  async function signer(request: Request, context?: Context): Promise<Response> {
    const response = await respond(request, context as Context);
    const headers = { ...SAFE_HEADERS, ...corsHeaders(request, origins, Boolean(options.authorize)) };
    for (const [name, value] of Object.entries(headers)) response.headers.set(name, value);
    return response;
  }

  signer.forUser = (user: Caller): SignerRoutes =>
    Object.fromEntries(
      ROUTE_NAMES.map((name) => [name, async (body: unknown = {}) => runRoute(name, admit(services, user), body)]),
    ) as unknown as SignerRoutes;
  return signer;
}
