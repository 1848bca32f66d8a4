import type { Permission } from "../core/config/permissions";
import { InvalidValue } from "../core/settings/problems";
import type { Session, SignerRoutes } from "../core/signer/protocol";
import { confirm } from "./confirmation";
import { download } from "./downloads";
import { SignerError } from "./errors";
import { Fields, TEXT } from "./fields";
import { abandon, begin, finish, listParts, signParts } from "./multipart";
import { NAME } from "./proposal";
import { ownKey, requirePermission, type Scope } from "./scope";
import { signForm, signPut } from "./single";

export type RouteName = keyof SignerRoutes;
type Answer<Name extends RouteName> = Awaited<ReturnType<SignerRoutes[Name]>>;

interface Route<Name extends RouteName> {
  needs?: Permission;
  run(scope: Scope, fields: Fields): Promise<Answer<Name>>;
}

function userId({ subject, folder }: Scope): string {
  return JSON.stringify([subject, folder]);
}

async function me(scope: Scope): Promise<Session> {
  const { subject, folder, settings } = scope;
  const { permissions, maxFileBytes, contentTypes } = settings;
  return { user: userId(scope), subject, folder, permissions, maxFileBytes, contentTypes };
}

function list({ storage, folder }: Scope, fields: Fields): Promise<Answer<"list">> {
  return storage.list(folder + (fields.optional("prefix", NAME) ?? ""), fields.optional("cursor", TEXT));
}

async function remove(scope: Scope, fields: Fields): Promise<Answer<"remove">> {
  await scope.storage.remove(ownKey(scope, fields.required("key", TEXT)));
  return {};
}

const ROUTES: { [Name in RouteName]: Route<Name> } = {
  me: { run: me },
  put: { needs: "write", run: signPut },
  post: { needs: "write", run: signForm },
  confirm: { needs: "write", run: confirm },
  begin: { needs: "write", run: begin },
  sign: { needs: "write", run: signParts },
  parts: { needs: "write", run: listParts },
  finish: { needs: "write", run: finish },
  abandon: { needs: "write", run: abandon },
  download: { needs: "read", run: download },
  list: { needs: "list", run: list },
  remove: { needs: "delete", run: remove },
};

export const ROUTE_NAMES = Object.keys(ROUTES) as RouteName[];

async function run<Name extends RouteName>(name: Name, scope: Scope, body: unknown): Promise<Answer<Name>> {
  const route = ROUTES[name];
  if (route.needs) requirePermission(scope, route.needs);
  const fields = new Fields(body);
  // A sign-in in another tab changes the cookie, and must not send one user's queued files to the next one's folder.
  if ((fields.optional("user", TEXT) ?? userId(scope)) !== userId(scope)) {
    throw new SignerError("UserChanged", "Another user has signed in. Sign in as before to resume.");
  }
  return route.run(scope, fields);
}

export function runRoute<Name extends RouteName>(name: Name, scope: Scope, body: unknown): Promise<Answer<Name>> {
  return run(name, scope, body).catch((error) => {
    throw error instanceof InvalidValue ? new SignerError("BadRequest", error.message) : error;
  });
}
