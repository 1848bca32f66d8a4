// Holds the schema, which is written from the types, to what the components really check and give.
import * as pulumi from "@pulumi/pulumi";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import * as library from "../../components";
import { uploadBucketSchema } from "../../components/bucket/settings";
import { uploadBucketPolicySchema } from "../../components/bucket-policy/settings";
import { identityProviderSchema } from "../../components/identity/settings";
import { browserUploadsSchema, uploadRoleSchema } from "../../components/schema";
import schemaFile from "../../provider/schema.json";
import { EVERY_OPTION, KINDS } from "../support/every-option";
import { ACCOUNT, BASE, IDENTITY, runProgram } from "../support/mocks";

const schema: any = schemaFile;
const EXPORTED: Record<string, any> = { ...library };
const providerArn = `arn:aws:iam::${ACCOUNT}:oidc-provider/t.auth0.com/`;

/** Each component's own checks, and arguments that bring out all of its outputs. */
const COMPONENTS: Record<string, [z.ZodObject, ...object[]]> = {
  BrowserUploads: [
    browserUploadsSchema,
    { ...BASE, ...EVERY_OPTION },
    { ...BASE, signer: {}, kinds: KINDS, malwareScan: {} },
    { ...BASE, signer: { selfHosted: true } },
  ],
  IdentityProvider: [identityProviderSchema, { identity: IDENTITY }],
  UploadBucket: [uploadBucketSchema, { origins: BASE.origins }],
  UploadBucketPolicy: [uploadBucketPolicySchema, { bucketName: "media", roles: [] }],
  UploadRole: [uploadRoleSchema, { bucketName: "media", identity: { ...IDENTITY, providerArn } }],
};

const resolved = (spec) => (spec.$ref ? schema.types[spec.$ref.replace("#/types/", "")] : spec);

/** Each setting's path, with the zod type that checks it. */
function checkedSettings(type: z.ZodType, path = ""): [string, z.ZodType][] {
  const inner = type instanceof z.ZodOptional ? type.unwrap() : type;
  if (inner instanceof z.ZodRecord) return checkedSettings(inner.valueType as z.ZodType, path);
  if (!(inner instanceof z.ZodObject)) return [[path, type]];
  return Object.entries(inner.shape).flatMap(([key, field]) => checkedSettings(field, `${path}.${key}`));
}

function declaredSettings(spec, path = ""): [string, any][] {
  const { properties } = resolved(spec.additionalProperties ?? spec);
  if (!properties) return [[path, spec]];
  return Object.entries(properties).flatMap(([key, field]) => declaredSettings(field, `${path}.${key}`));
}

/** The paths at which a value is not of its declared type. */
function misfits(value, spec, path = ""): string[] {
  const type = resolved(spec ?? {});
  if (type.enum) return type.enum.some((choice) => choice.value === value) ? [] : [path];
  if (type.type === "array") return value.flatMap((item) => misfits(item, type.items, path));
  if (type.type !== "object") {
    return (type.type === "integer" ? Number.isInteger(value) : typeof value === type.type) ? [] : [path];
  }
  const keys = new Set([...Object.keys(value).filter((key) => value[key] !== undefined), ...(type.required ?? [])]);
  return [...keys].flatMap((key) =>
    misfits(value[key], type.additionalProperties ?? type.properties[key], `${path}.${key}`),
  );
}

test("the schema has each exported component", () => {
  const exported = Object.entries(EXPORTED).filter(([, it]) => it.prototype instanceof pulumi.ComponentResource);
  expect(exported.map(([name]) => name).sort()).toEqual(Object.keys(COMPONENTS));
  expect(Object.keys(schema.resources).sort()).toEqual(Object.keys(COMPONENTS).map((it) => `dropbucket:index:${it}`));
});

test("everything is described and typed, and nothing is Any", () => {
  const isTyped = (spec) => {
    const inner = spec.items ?? spec.additionalProperties;
    if (inner) return isTyped(inner);
    return spec.$ref ? resolved(spec) !== undefined : ["string", "integer", "number", "boolean"].includes(spec.type);
  };
  for (const [token, it] of Object.entries<any>({ ...schema.resources, ...schema.types })) {
    const fields = [it.inputProperties, it.properties].flatMap((group) => Object.entries<any>(group ?? {}));
    for (const [name, spec] of fields) expect(isTyped(spec), `${token} ${name}`).toBe(true);
    for (const spec of [it, ...(it.enum ?? []), ...fields.map(([, spec]) => spec)]) {
      expect(spec.description, token).toMatch(/\w.*\.$/);
    }
  }
});

describe.each(Object.entries(COMPONENTS))("%s", (name, [check, ...examples]) => {
  const resource = schema.resources[`dropbucket:index:${name}`];
  const declared = new Map(declaredSettings({ properties: resource.inputProperties }));

  test("declares exactly the arguments that it takes", () => {
    const taken = checkedSettings(check).map(([path]) => path);
    expect([...declared.keys()].sort()).toEqual(taken.sort());
  });

  test("describes each default that it applies", () => {
    const inWords = { 5368709120: "5 GiB", '[""]': "the whole bucket" };
    for (const [path, type] of checkedSettings(check)) {
      const fallback = JSON.stringify(type.safeParse(undefined).data)?.replaceAll(",", ", ");
      if (fallback)
        expect(declared.get(path).description, path).toContain(`Default: ${inWords[fallback] ?? fallback}.`);
    }
  });

  test("declares exactly the outputs that it gives, with their types", async () => {
    const given = new Set<string>();
    for (const args of examples) {
      const { outputs, error } = await runProgram(() => new EXPORTED[name]("media", args));
      expect(error).toBeUndefined();
      const { urn: _urn, ...own } = outputs;
      expect(misfits(own, { ...resource, type: "object" })).toEqual([]);
      for (const key of Object.keys(own)) given.add(key);
    }
    expect([...given].sort()).toEqual(Object.keys(resource.properties).sort());
  });
});

test("the switches that decide which resources exist are plain in every language", () => {
  const { inputProperties } = schema.resources["dropbucket:index:BrowserUploads"];
  const plain = declaredSettings({ properties: inputProperties }).filter(([, spec]) => spec.plain);
  expect(plain.map(([path]) => path).filter((path) => !path.endsWith(".enabled"))).toEqual([
    ".signer.selfHosted",
    ".accelerate",
    ".adopt",
  ]);
  for (const group of ["signer", "kms", "versioning", "accessLogs", "events", "cdn", "malwareScan"]) {
    expect([inputProperties[group].plain, resolved(inputProperties[group]).properties.enabled.plain]).toEqual([
      true,
      true,
    ]);
  }
});
