/** Installs the independent programs, once for each machine. */
import { rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { runOrFail } from "../../../tools/sandbox/run";
import { cached, findOnPath } from "../../../tools/sandbox/tools/cache";
import { buildGoTool } from "../../../tools/sandbox/tools/go";

const VERSITYGW = { name: "versitygw", package: "github.com/versity/versitygw/cmd/versitygw", version: "v1.8.0" };
const KEYCLOAK_VERSION = "26.7.3";
const MAVEN_COPY = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy";

/** Suits a JVM that lives for a minute. */
export const QUICK_JVM = "-XX:TieredStopAtLevel=1";

const options = { progress: console.error };

/** versitygw's executable. One on PATH is passed over, since its version is unknown. */
export function versitygwPath(): Promise<string> {
  return buildGoTool(VERSITYGW, options);
}

/** The folder of Keycloak's distribution. */
export function keycloakFolder(): Promise<string> {
  async function install(folder: string): Promise<void> {
    const maven = findOnPath("mvn");
    if (!maven) throw new Error("Keycloak is fetched with Maven. Install Maven, and Java 17 or later.");
    options.progress(`Installing Keycloak ${KEYCLOAK_VERSION} into ${folder}...`);
    const artifact = `-Dartifact=org.keycloak:keycloak-quarkus-dist:${KEYCLOAK_VERSION}:tar.gz`;
    const step = { cwd: folder, lowPriority: true };
    const copy = ["--batch-mode", "--quiet", MAVEN_COPY, artifact, `-DoutputDirectory=${folder}`];
    await runOrFail("Maven could not fetch Keycloak:", maven, copy, step);
    const archive = path.join(folder, `keycloak-quarkus-dist-${KEYCLOAK_VERSION}.tar.gz`);
    await runOrFail("Keycloak could not be unpacked:", "tar", ["-xzf", archive, "--strip-components=1"], step);
    await rm(archive);
    // Built once here, it starts sooner. Its database is in memory, so each run begins empty.
    await runOrFail("Keycloak could not be built. It needs Java 17 or later:", "bin/kc.sh", ["build", "--db=dev-mem"], {
      ...step,
      env: { ...process.env, JAVA_OPTS_APPEND: QUICK_JVM },
    });
  }
  return cached(`keycloak-${KEYCLOAK_VERSION}`, install, options);
}

/** Debian serves only its current version of a package, so browsers cannot be pinned. */
async function fromDebian(command: string, packages: string[]): Promise<string> {
  const found = findOnPath(command);
  if (found) return found;
  if (process.getuid?.() !== 0 || !findOnPath("apt-get")) {
    throw new Error(`${command} is not on PATH. On Debian, run: sudo apt-get install ${packages.join(" ")}`);
  }
  options.progress(`Installing ${packages.join(", ")}...`);
  // apt takes one caller at a time. Chromium's installer holds the same lock.
  const lock = path.join(tmpdir(), "dropbucket-chromium.lock");
  const script = 'apt-get update -qq; apt-get -o DPkg::Lock::Timeout=300 install -qqy --no-install-recommends "$@"';
  const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
  await runOrFail(`apt could not install ${command}:`, "flock", [lock, "sh", "-c", script, "sh", ...packages], { env });
  return findOnPath(command) as string;
}

export function firefoxPath(): Promise<string> {
  return fromDebian("firefox-esr", ["firefox-esr"]);
}

export async function webkitPaths() {
  const driver = await fromDebian("WebKitWebDriver", ["webkit2gtk-driver"]);
  return { driver, xvfb: await fromDebian("Xvfb", ["xvfb"]) };
}
