import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { hostname } from "node:os";
import path from "node:path";
import { keycloakFolder, QUICK_JVM } from "./install";
import { freePort, type Programs } from "./program";
import { usePrograms } from "./use-programs";

/** The address that Keycloak puts in its tokens. IAM takes no issuer with a port, and this name resolves nowhere. */
const PUBLIC_URL = "https://sso.example.test";
const PASSWORD = randomBytes(16).toString("hex");

export interface Tokens {
  id_token: string;
  access_token: string;
  refresh_token: string;
}

async function demand(url: string, init: RequestInit): Promise<any> {
  const response = await fetch(url, init);
  const text = await response.text();
  if (!response.ok) throw new Error(`Keycloak answered ${response.status} for ${url}: ${text}`);
  return text && JSON.parse(text);
}

async function start(programs: Programs) {
  const executable = path.join(await keycloakFolder(), "bin/kc.sh");
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  // Keycloak looks up its own public name. With a hosts file of its own, Java asks no DNS server.
  const hosts = path.join(programs.folder, "hosts");
  writeFileSync(hosts, `127.0.0.1 localhost ${hostname()}\n`);
  // A local cache joins no cluster. Tracing, metrics and the management port are off unless asked for.
  const flags = ["--cache=local", "--http-enabled=true", "--http-host=127.0.0.1", `--http-port=${port}`];
  await programs
    .start(executable, ["start", "--optimized", `--hostname=${PUBLIC_URL}`, ...flags], {
      JAVA_HOME: process.env.JAVA_HOME,
      JAVA_OPTS_APPEND: `${QUICK_JVM} -Djdk.net.hosts.file=${hosts}`,
      KC_BOOTSTRAP_ADMIN_USERNAME: "admin",
      KC_BOOTSTRAP_ADMIN_PASSWORD: PASSWORD,
    })
    .untilServing(`${url}/realms/master`);

  function signIn(realm: string, client_id: string, username: string): Promise<Tokens> {
    const form = { grant_type: "password", scope: "openid", client_id, username, password: PASSWORD };
    const body = new URLSearchParams(form);
    return demand(`${url}/realms/${realm}/protocol/openid-connect/token`, { method: "POST", body });
  }

  async function admin(method: string, route: string, body?: object) {
    const { access_token } = await signIn("master", "admin-cli", "admin");
    const headers = { authorization: `Bearer ${access_token}`, "content-type": "application/json" };
    return demand(`${url}/admin/realms${route}`, { method, headers, body: body && JSON.stringify(body) });
  }

  /** A realm with public clients, and users by name with their attributes. */
  async function createRealm(realm: string, clients: object[], users: Record<string, Record<string, string>>) {
    await admin("POST", "", {
      realm,
      enabled: true,
      accessTokenLifespan: 3600,
      clients: clients.map((client) => ({ publicClient: true, directAccessGrantsEnabled: true, ...client })),
      users: Object.entries(users).map(([username, attributes]) => ({
        username,
        attributes,
        enabled: true,
        firstName: username,
        lastName: "Test",
        email: `${username}@example.test`,
        realmRoles: [`default-roles-${realm}`],
        credentials: [{ type: "password", value: PASSWORD }],
      })),
    });
    return {
      issuer: `${PUBLIC_URL}/realms/${realm}`,
      discoveryUrl: `${url}/realms/${realm}/.well-known/openid-configuration`,
      jwksUrl: `${url}/realms/${realm}/protocol/openid-connect/certs`,
      signIn: (client: string, user: string) => signIn(realm, client, user),
      admin: (method: string, route: string, body?: object) => admin(method, `/${realm}${route}`, body),
    };
  }
  return { createRealm };
}

export const useKeycloak = () => usePrograms(start);

export type Realm = Awaited<ReturnType<ReturnType<typeof useKeycloak>["createRealm"]>>;
