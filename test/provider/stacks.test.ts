import { randomBytes } from "node:crypto";
import { beforeAll, describe, expect, test } from "vitest";
import { createUploader } from "../../client/index";
import schema from "../../provider/schema.json";
import type { Sandbox } from "../../tools/sandbox/start";
import { createTheirs } from "../support/theirs";
import { PROGRAMS } from "../upgrade/programs";
import { ADOPTED_BUCKET } from "../upgrade/stacks";
import { configsFor, EXISTING_TENANT, identityAt } from "./stacks";
import { kindOf, labelOf, resourcesOf } from "./support/stored";
import { drift, expectAgreement, plannedChanges, Twins, useBothSandboxes } from "./support/twins";

const sandboxes = useBothSandboxes();
const configs = new Map<Sandbox, Record<string, any>>();
const NAMES = [...Object.keys(configsFor({}, {})), ...Object.keys(PROGRAMS)];
/** One uploads directly, and the other through the deployed signer, under a key and past a scan. */
const UPLOADED_TO = ["default", "scanned"];

beforeAll(async () => {
  for (const sandbox of Object.values(sandboxes)) {
    const { issuer, audiences } = identityAt(EXISTING_TENANT);
    await sandbox.aws.iam.createOpenIDConnectProvider({ Url: issuer, ClientIDList: audiences });
    await sandbox.aws.s3.createBucket({ Bucket: ADOPTED_BUCKET });
    configs.set(sandbox, configsFor(await createTheirs(sandbox), sandbox.signIn));
  }
});

/** Such as `Cdn.domain`: each option of a type that `value` sets, or with no value each that there is. */
function optionsIn(name: string, properties: object, value?: object): string[] {
  return Object.entries(properties).flatMap(([key, property]) => {
    const given = value?.[key];
    if (value && given === undefined) return [];
    const element = property.items ?? property.additionalProperties;
    const token = (element ?? property).$ref?.replace("#/types/", "");
    const nested = schema.types[token]?.properties;
    const values = element && given ? Object.values(given) : [given];
    return [`${name}.${key}`, ...(nested ? values.flatMap((it) => optionsIn(token.split(":")[2], nested, it)) : [])];
  });
}

test("between them, the stacks set every option", () => {
  const { inputProperties } = schema.resources["dropbucket:index:BrowserUploads"];
  const optionsOf = (config?: object) => optionsIn("BrowserUploads", inputProperties, config);
  const unset = (stacks: object[]) => optionsOf().filter((it) => !stacks.flatMap(optionsOf).includes(it));
  const all = configs.get(sandboxes.real);
  expect(unset(Object.values(all))).toEqual([]);
  expect(unset([all.default])).toEqual(expect.arrayContaining(["Identity.verify", "Kind.prefix", "CorsRule.id"]));
});

describe.concurrent.each(NAMES)("the stack %s", (name) => {
  const { real } = sandboxes;
  let twins: Twins;
  let deployed: Awaited<ReturnType<Twins["up"]>>;

  beforeAll(async () => {
    twins = await Twins.create(sandboxes, name, { program: PROGRAMS[name] });
    deployed = await twins.up((sandbox) => configs.get(sandbox)[name] ?? {});
  });

  test.sequential("deploys as it does on the stand-in", () => expectAgreement(deployed));

  test.sequential("a second preview changes nothing, nor does a refresh, nor a preview after that", async () => {
    expect(await plannedChanges(twins.real)).toEqual([]);
    expect(await drift(twins.real)).toEqual([]);
    expect(await plannedChanges(twins.real)).toEqual([]);
  });

  if (UPLOADED_TO.includes(name)) {
    test.sequential("takes an upload of several parts from the client", async () => {
      const { issuer, audiences } = configs.get(real)[name].identity;
      const { bucketName, clientConfig } = await twins.real.outputs();
      const uploader = createUploader({
        config: real.clientConfig(clientConfig),
        getToken: () => real.signIn.token({ sub: "alice", iss: issuer, aud: audiences[0] }),
      });
      const bytes = randomBytes(20 * 1024 ** 2);
      const { key } = await uploader.upload(new File([bytes], "film.bin")).done;
      await real.scanner.settled();
      const { Body, ETag } = await real.aws.s3.getObject({ Bucket: bucketName, Key: key });
      expect(ETag).toMatch(/-\d+"$/);
      expect(bytes.equals(await Body.transformToByteArray())).toBe(true);
    });
  }

  test.sequential("a destroy leaves only what is meant to stay, as on the stand-in", async () => {
    const state = await twins.real.exportState();
    const destroyed = await twins.destroy();
    expect(await resourcesOf(twins.real)).toEqual([]);
    expectAgreement(destroyed);

    // The provider drops from the old state whatever it no longer finds.
    await twins.real.importState(state);
    await twins.real.refresh();
    const left = await resourcesOf(twins.real);
    const isMeantToStay = (it) => it.retainOnDelete || it.external;
    const hasBucket = left.some((it) => kindOf(it) === "Bucket");
    // A bucket answers for these even where they are off.
    const isAlwaysFound = (it) => hasBucket && /^Bucket(Notification|AccelerateConfiguration)$/.test(kindOf(it));
    expect(left.filter((it) => !isAlwaysFound(it)).map(labelOf)).toEqual(
      destroyed.real.resources.filter((it) => isMeantToStay(it) && !isAlwaysFound(it)).map(labelOf),
    );
  });
});
