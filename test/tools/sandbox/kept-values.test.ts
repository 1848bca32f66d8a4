import { readFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { z } from "zod";
import { RESOURCE_TYPES } from "../../../tools/sandbox/provider/catalog";
import { KEPT_WHEN_LEFT_OUT, withKeptValues } from "../../../tools/sandbox/provider/kept-values";

const typesIn = (file: string) =>
  readFileSync(path.join("node_modules/@pulumi/aws", `${file}.d.ts`), "utf8").replace(/\/\*\*.*?\*\//gs, "");
const NESTED = { inputs: typesIn("types/input"), outputs: typesIn("types/output") };

/** The members of the declaration that begins with `opening`, each with its type. */
function membersOf(source: string, opening: string, from = 0) {
  const start = source.indexOf(opening, from);
  const indent = /^ */.exec(source.slice(source.lastIndexOf("\n", start) + 1, start))[0];
  const body = source.slice(start, source.indexOf(`\n${indent}}`, start));
  const members = body.matchAll(
    new RegExp(`^${indent}    (?:readonly )?(\\w+)(\\?)?: (.*?);$(?!\\n {${indent.length + 4},}})`, "gms"),
  );
  return new Map(
    [...members].map(([, name, mark, type]) => [name, { type, isOptional: !!mark || /undefined>$/.test(type) }]),
  );
}

function nestedIn(type: string) {
  const [, side, module, name] = /(inputs|outputs)\.(\w+)\.(\w+)/.exec(type) ?? [];
  return side && membersOf(NESTED[side], `interface ${name} {`, NESTED[side].indexOf(`namespace ${module} {`));
}

/** Of the properties in the sandbox's JSON schema, those that may be left out and are always read back. */
function keptIn(schema, inputs, outputs): string[] {
  return Object.entries<any>((schema.items ?? schema).properties ?? {}).flatMap(([name, inner]) => {
    const [input, output] = [inputs.get(name), outputs.get(name)];
    expect(input, `@pulumi/aws has no ${name}`).toBeDefined();
    const nested = nestedIn(input.type) && nestedIn(output.type);
    const below = nested ? keptIn(inner, nestedIn(input.type), nested).map((rest) => `${name}.${rest}`) : [];
    return input.isOptional && !output.isOptional ? [name, ...below] : below;
  });
}

/**
 * The provider's source shows what the types cannot. Encryption rules are a set, in which a changed rule is a new one.
 * Lifecycle rules have such outputs only to report zeros.
 */
const KEEP_NOTHING = /:Bucket(ServerSideEncryption|Lifecycle)Configuration$/;

test("the properties that keep their old value are those that the types of @pulumi/aws tell", () => {
  const derived = [...RESOURCE_TYPES]
    .filter(([token]) => !KEEP_NOTHING.test(token))
    .map(([token, type]) => {
      const [, file, name] = token.split(":");
      const source = typesIn(file);
      const schema = z.toJSONSchema(z.object(type.inputs));
      const kept = keptIn(schema, membersOf(source, `interface ${name}Args {`), membersOf(source, `class ${name} `));
      // A name that is left out is generated.
      return [token, kept.filter((property) => property !== type.autoName?.property)] as const;
    });
  expect(KEPT_WHEN_LEFT_OUT).toEqual(Object.fromEntries(derived.filter(([, kept]) => kept.length > 0)));
});

test("a value is kept only where it is left out of a block that stays", () => {
  const keep = (inputs) =>
    withKeptValues("aws:cloudfront/distribution:Distribution", inputs, {
      comment: "old",
      defaultCacheBehavior: { trustedKeyGroups: ["old"] },
    });
  expect(keep({ defaultCacheBehavior: {} })).toEqual({ defaultCacheBehavior: { trustedKeyGroups: ["old"] } });
  expect(keep({ defaultCacheBehavior: { trustedKeyGroups: ["new"] } })).toEqual({
    defaultCacheBehavior: { trustedKeyGroups: ["new"] },
  });
  expect(keep({})).toEqual({});
});
