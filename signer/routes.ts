import type { Permission } from "../core/config/permissions";
import { InvalidValue } from "../core/settings/problems";
import { Fields, FLAG, TEXT } from "../core/signer/fields";
import type { Session, SignerRoutes } from "../core/signer/protocol";
import { WORK_FOLDER } from "../core/signer/work-folder";
import { confirm } from "./confirmation";
import { download, scanStatus } from "./downloads";
import { SignerError } from "./errors";
import { abandon, begin, finish, listParts, signParts } from "./multipart";
import { NAME } from "./proposal";
import { inKind, kindOfKey, ownKey, requirePermission, type Scope } from "./scope";
import { signForm, signPut } from "./single";
import { claimedKind } from "./ticket";
import { withUserLimits } from "./user-limits";

export type RouteName = keyof SignerRoutes;
type Answer<Name extends RouteName> = Awaited<ReturnType<SignerRoutes[Name]>>;

interface Route<Name extends RouteName> {
  /** The field that tells which kind's folder and rules apply. No other field is trusted for that. */
  kindFrom: "kind" | "ticket" | "key";
  /** The user needs one of these. */
  needs?: Permission[];
  run(scope: Scope, fields: Fields): Promise<Answer<Name>>;
}

/** A page asks this before a listing or a download too, which `limitsFor` must not be able to stop. */
async function me(scope: Scope, fields: Fields): Promise<Session> {
  const { userId, subject, folder, rules } = fields.optional("forUpload", FLAG) ? await withUserLimits(scope) : scope;
  const { permissions, maxFileBytes, contentTypes } = rules;
  return { user: userId, subject, folder, permissions, maxFileBytes, contentTypes };
}

async function list({ storage, folder }: Scope, fields: Fields): Promise<Answer<"list">> {
  const page = await storage.list(folder + (fields.optional("prefix", NAME) ?? ""), fields.optional("cursor", TEXT));
  return { ...page, files: page.files.filter(({ key }) => !key.startsWith(WORK_FOLDER)) };
}

async function remove(scope: Scope, fields: Fields): Promise<Answer<"remove">> {
  await scope.storage.remove(ownKey(scope, fields.required("key", TEXT)));
  return {};
}

const ROUTES: { [Name in RouteName]: Route<Name> } = {
  me: { kindFrom: "kind", run: me },
  put: { kindFrom: "kind", needs: ["write"], run: signPut },
  post: { kindFrom: "kind", needs: ["write"], run: signForm },
  confirm: { kindFrom: "ticket", needs: ["write"], run: confirm },
  begin: { kindFrom: "kind", needs: ["write"], run: begin },
  sign: { kindFrom: "ticket", needs: ["write"], run: signParts },
  parts: { kindFrom: "ticket", needs: ["write"], run: listParts },
  finish: { kindFrom: "ticket", needs: ["write"], run: finish },
  abandon: { kindFrom: "ticket", needs: ["write"], run: abandon },
  download: { kindFrom: "key", needs: ["read"], run: download },
  scanStatus: { kindFrom: "key", needs: ["read", "write"], run: scanStatus },
  list: { kindFrom: "kind", needs: ["list"], run: list },
  remove: { kindFrom: "key", needs: ["delete"], run: remove },
};

export const ROUTE_NAMES = Object.keys(ROUTES) as RouteName[];

function kindIn(scope: Scope, fields: Fields, field: Route<RouteName>["kindFrom"]): string | undefined {
  const value = fields.optional(field, TEXT);
  if (value === undefined || field === "kind") return value;
  if (field === "key") return kindOfKey(scope, value);
  // A ticket whose kind is gone, or was made up, then fails to open.
  return Object.keys(scope.settings.kinds ?? {}).find((name) => name === claimedKind(value));
}

async function run<Name extends RouteName>(route: Route<Name>, admitted: Scope, body: unknown): Promise<Answer<Name>> {
  const fields = new Fields(body);
  // A sign-in in another tab changes the cookie, and must not send one user's queued files to the next one's folder.
  if ((fields.optional("user", TEXT) ?? admitted.userId) !== admitted.userId) {
    throw new SignerError("UserChanged", "Another user has signed in. Sign in as before to resume.");
  }
  const scope = inKind(admitted, kindIn(admitted, fields, route.kindFrom));
  if (route.needs) requirePermission(scope, route.needs);
  const answer = await route.run(scope, fields);
  return route.kindFrom === "kind" && scope.kind !== undefined ? { ...answer, kind: scope.kind } : answer;
}

export function runRoute<Name extends RouteName>(name: Name, admitted: Scope, body: unknown): Promise<Answer<Name>> {
  return run<Name>(ROUTES[name], admitted, body).catch((error) => {
    throw error instanceof InvalidValue ? new SignerError("BadRequest", error.message) : error;
  });
}
