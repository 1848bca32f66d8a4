import { createHash } from "node:crypto";
import path from "node:path";
import { beforeEach, expect } from "vitest";
import { createSigner, reply, toNodeHandler } from "../../../signer/index";
import { serverCredentials } from "../../../tools/sandbox/server-credentials";
import type { FileSpec } from "../client/page";
import { USER, until, useRig } from "../client/rig";

declare const contract: any;

export const ROUTES = ["direct", "Lambda signer", "self-hosted signer"] as const;
export const FRONTS = ["client", "store", "dropzone", "uppy"] as const;
export type Route = (typeof ROUTES)[number];
export type Front = (typeof FRONTS)[number];
export const MAX_FILE_BYTES = 10 * 1024 ** 2;

const permissions = ["write", "read", "list", "delete"];
const limits = { maxFileBytes: MAX_FILE_BYTES };
const SETTINGS = {
  "Lambda signer": { permissions, signer: limits },
  "self-hosted signer": { permissions, signer: { ...limits, selfHosted: true } },
};

/** The three ways to authorise an upload, on one sandbox. The self-hosted signer has a cookie session and hooks. */
export function useRoutes() {
  const rig = useRig("direct", path.join(__dirname, "page.ts"));
  const credentials = new Map<string, ReturnType<typeof serverCredentials>>();
  const newApp = () => ({ session: USER, heardOf: [] as string[], work: async (): Promise<unknown> => undefined });
  /** The app behind the self-hosted signer. */
  const app = newApp();
  beforeEach(() => void Object.assign(app, newApp()));

  async function configFor(route: Route, preventOverwrite: boolean) {
    if (route === "direct" && !preventOverwrite) return rig.config;
    const name = `${route.split(/\W/)[0].toLowerCase()}${preventOverwrite ? "-once" : ""}`;
    const { config, outputs } = await rig.stack(name, { permissions, ...SETTINGS[route], preventOverwrite });
    if (route !== "self-hosted signer") return config;
    if (!credentials.has(name)) credentials.set(name, serverCredentials(rig.sandbox, name, outputs.signerPolicy));
    const signer = createSigner({
      config: outputs.signerConfig,
      ticketSecret: "the secret of these tests, and of nothing else",
      credentials: await credentials.get(name),
      endpoint: rig.sandbox.endpoints.s3,
      log() {},
      authorize: () => ({ subject: app.session }),
      chooseKey: ({ requestedKey, defaultKey }) => requestedKey ?? defaultKey,
      async onUploaded({ key }) {
        app.heardOf.push(key);
        await app.work();
        return reply("noted");
      },
    });
    rig.app = toNodeHandler(signer);
    return { ...config, signer: { ...config.signer, url: "/app/uploads" } };
  }

  /** A page that uploads by this route, through this front end. */
  async function open(route: Route, front: Front, { preventOverwrite = false, ...options } = {}) {
    const config = await configFor(route, preventOverwrite);
    const hasCookie = route === "self-hosted signer";
    const tab = await rig.openTab({ config, stallSeconds: 600, ...(hasCookie && { getToken: undefined }), ...options });
    const { page } = tab;
    const keys = () => rig.keys(config);

    const user = {
      ...tab,
      config,
      keys,
      start: (file: FileSpec, options = {}) => page.evaluate((args) => contract.start(...args), [front, file, options]),
      press: (button: "pause" | "resume" | "cancel" | "retry") => page.evaluate((it) => contract.press(it), button),

      /** How the upload ended, once nothing is on its way to S3 any more. */
      async outcome() {
        const outcome = await page.evaluate(() => contract.outcome());
        await until(() => rig.proxy.busy === 0);
        return outcome;
      },

      async upload(file: FileSpec, options = {}) {
        await user.start(file, options);
        return user.outcome();
      },

      /** It never showed as anything but stored, and the bucket holds its very bytes and nothing else. */
      async expectOnlyStored({ state, states, stored, error, sha256 }, { leavesParts = false } = {}) {
        expect({ state, error }).toEqual({ state: "done", error: undefined });
        expect(states.filter((shown) => ["failed", "cancelled"].includes(shown))).toEqual([]);
        expect(await keys()).toEqual([stored.key]);
        const object = await rig.sandbox.aws.s3.getObject({ Bucket: config.bucket, Key: stored.key });
        const bytes = await object.Body.transformToByteArray();
        expect(createHash("sha256").update(bytes).digest("hex")).toBe(sha256);
        if (!leavesParts) expect(await rig.unfinished(config)).toEqual([]);
        if (hasCookie) expect([stored.result, app.heardOf]).toEqual(["noted", [stored.key]]);
        return object;
      },

      async expectNothingStored() {
        expect([await keys(), app.heardOf]).toEqual([[], []]);
      },

      signInAs: (subject: string) => (hasCookie ? Object.assign(app, { session: subject }) : tab.signIn(subject)),
    };
    return user;
  }

  return { rig, app, open };
}

export type Routes = ReturnType<typeof useRoutes>;
