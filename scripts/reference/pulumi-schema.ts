// Pulumi's own analyzer drops defaults and types' descriptions, and makes every number a float.
import manifest from "../../package.json";
import type { Components, Field, NamedType, Shape } from "./components";

type Side = "input" | "output";

/** Generators add `Args` to an input type's name, so it is left off here. */
function tokenOf(name: string): string {
  return `${manifest.name}:index:${name.replace(/Args$/, "")}`;
}

function typeSpec(shape: Shape, field: string, side: Side): object {
  const plain = (side === "input" && shape.plain) || undefined;
  switch (shape.kind) {
    case "named":
      return { $ref: `#/types/${tokenOf(shape.name)}`, plain };
    case "list":
      return { type: "array", items: typeSpec(shape.of, field, side), plain };
    case "map":
      return { type: "object", additionalProperties: typeSpec(shape.of, field, side), plain };
    case "number":
      // Every number here is whole, but an integer has 32 bits in .NET and Java, too few for a file's size.
      return { type: field.endsWith("Bytes") ? "number" : "integer", plain };
    default:
      return { type: shape.kind, plain };
  }
}

/** A default is only described. Given as `default`, each SDK would send it, and the component could not tell. */
function described({ description, default: fallback, example }: Field): string {
  return [description, fallback && `Default: ${fallback}.`, example && `Example: ${example}.`]
    .filter(Boolean)
    .join(" ");
}

function properties(fields: Field[], side: Side): object {
  const specs = fields.map((it) => [it.name, { ...typeSpec(it.shape, it.name, side), description: described(it) }]);
  return Object.fromEntries(specs);
}

function required(fields: Field[]): string[] {
  return fields.filter(({ optional }) => !optional).map(({ name }) => name);
}

function namedSpec(name: string, type: NamedType): object {
  const { description } = type;
  if ("choices" in type) return { type: "string", description, enum: type.choices };
  const side = name.endsWith("Args") ? "input" : "output";
  return { type: "object", description, properties: properties(type.fields, side), required: required(type.fields) };
}

export function pulumiSchema({ components, types }: Components): string {
  const resources = components.map(({ name, description, args, outputs }) => [
    tokenOf(name),
    {
      isComponent: true,
      description,
      inputProperties: properties(args, "input"),
      requiredInputs: required(args),
      properties: properties(outputs, "output"),
      required: required(outputs),
    },
  ]);
  const named = [...types].map(([name, type]) => [tokenOf(name), namedSpec(name, type)]);
  const clash = named.find(([token], index) => named.findIndex(([other]) => other === token) !== index);
  if (clash) throw new Error(`Two types would both be ${clash[0]}. Rename one.`);

  const { name, version, description, license } = manifest;
  const languages = ["csharp", "go", "java", "nodejs", "python"].map((it) => [it, { respectSchemaVersion: true }]);
  const schema = {
    name,
    version,
    description,
    license,
    language: Object.fromEntries(languages),
    resources: Object.fromEntries(resources),
    types: Object.fromEntries(named),
  };
  return `${JSON.stringify(schema, null, 2)}\n`;
}
