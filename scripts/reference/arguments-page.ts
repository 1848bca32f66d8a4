import type { Component, Components, Field, NamedType, Shape } from "./components";

const MAIN_COMPONENT = "BrowserUploads";

const INTRODUCTION = `# Arguments and outputs

<!-- Written by \`npm run generate\` from the doc comments in components/. Edit those. -->

The arguments of \`${MAIN_COMPONENT}\` are also the stack's config keys, as in
\`pulumi config set --path identity.issuer https://example.eu.auth0.com/\`.

- A group such as \`kms\` is on when present, unless it has \`enabled: false\`. Write \`kms: {}\` in code, and
  \`kms.enabled true\` in config.
- An argument may be another resource's output, unless it is marked *plain*. Those decide which resources exist.
  Give a group as a plain object, whose fields may be outputs.
- A wrong or misspelt argument fails the preview, with its path and the fix.`;

const PARTS = `## The parts

\`${MAIN_COMPONENT}\` is made of these. Use them for another arrangement, such as one OIDC provider that several stacks share.`;

function table(heads: string[], rows: string[][]): string {
  const line = (cells: string[]): string => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
  return [line(heads), `|${"---|".repeat(heads.length)}`, ...rows.map(line)].join("\n");
}

function typeName(shape: Shape): string {
  if (shape.kind === "named") return `[${shape.name}](#${shape.name.toLowerCase()})`;
  return "of" in shape ? `${shape.kind} of ${typeName(shape.of)}` : shape.kind;
}

/** A default is a value, such as `true`, or words, such as "never". */
function defaultOf({ optional, default: fallback = "" }: Field): string {
  if (!optional) return "required";
  return /^(["[].*|\d+|true|false)$/.test(fallback) ? `\`${fallback}\`` : fallback;
}

function argumentTable(fields: Field[]): string {
  const rows = fields.map((field) => [
    `\`${field.name}\``,
    typeName(field.shape) + (field.shape.plain && field.shape.kind !== "named" ? ", *plain*" : ""),
    defaultOf(field),
    field.description + (field.example ? ` Example: \`${field.example}\`.` : ""),
  ]);
  return table(["Argument", "Type", "Default", "Meaning"], rows);
}

function outputTable(head: string, fields: Field[]): string {
  const rows = fields.map(({ name, shape, optional, description }) => [
    `\`${name}\``,
    typeName(shape) + (optional ? ", optional" : ""),
    description,
  ]);
  return table([head, "Type", "Meaning"], rows);
}

function componentSection(heading: string, { name, description, args, outputs }: Component): string[] {
  return [`${heading} ${name}`, description, argumentTable(args), outputTable("Output", outputs)];
}

function typeSection([name, type]: [string, NamedType]): string[] {
  const head = [`### ${name}`, type.description];
  if ("choices" in type) {
    const rows = type.choices.map(({ value, description }) => [`\`${value}\``, description]);
    return [...head, table(["Value", "Meaning"], rows)];
  }
  return [...head, name.endsWith("Args") ? argumentTable(type.fields) : outputTable("Field", type.fields)];
}

export function argumentsPage({ components, types }: Components): string {
  const isOutput = ([name, type]: [string, NamedType]): boolean => "fields" in type && !name.endsWith("Args");
  const blocks = [
    INTRODUCTION,
    ...components.filter(({ name }) => name === MAIN_COMPONENT).flatMap((main) => componentSection("##", main)),
    "## Groups and choices",
    ...[...types].filter((type) => !isOutput(type)).flatMap(typeSection),
    "## Output types",
    ...[...types].filter(isOutput).flatMap(typeSection),
    PARTS,
    ...components.filter(({ name }) => name !== MAIN_COMPONENT).flatMap((part) => componentSection("###", part)),
  ];
  return `${blocks.join("\n\n")}\n`;
}
