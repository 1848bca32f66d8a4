// The exported components as data, from which the Pulumi schema and docs/reference/arguments.md are both written.
import ts from "typescript";
import { type Doc, docOf, faultAt, isPublic, type Source } from "./source";

const COMPONENTS_ENTRY = "components/index.ts";

/** `plain` means that it cannot be an output. */
export type Shape = { plain: boolean } & (
  | { kind: "string" | "number" | "boolean" }
  | { kind: "list" | "map"; of: Shape }
  | { kind: "named"; name: string }
);

export interface Field extends Doc {
  name: string;
  optional: boolean;
  shape: Shape;
}

export interface Choice {
  name: string;
  value: string;
  description: string;
}

export type NamedType = { description: string } & ({ fields: Field[] } | { choices: Choice[] });

export interface Component {
  name: string;
  description: string;
  args: Field[];
  outputs: Field[];
}

export interface Components {
  components: Component[];
  types: Map<string, NamedType>;
}

const PRIMITIVES = new Map<ts.SyntaxKind, "string" | "number" | "boolean">([
  [ts.SyntaxKind.StringKeyword, "string"],
  [ts.SyntaxKind.NumberKeyword, "number"],
  [ts.SyntaxKind.BooleanKeyword, "boolean"],
]);

function choicesOf({ initializer }: ts.VariableDeclaration): Choice[] | undefined {
  if (!initializer || !ts.isAsExpression(initializer) || !ts.isObjectLiteralExpression(initializer.expression)) return;
  return initializer.expression.properties.map((member) => {
    if (!ts.isPropertyAssignment(member) || !ts.isStringLiteral(member.initializer)) {
      throw faultAt(member, "give each choice a string.");
    }
    return { name: member.name.getText(), value: member.initializer.text, description: docOf(member).description };
  });
}

class Reader {
  readonly types = new Map<string, NamedType>();

  constructor(readonly source: Source) {}

  component(node: ts.ClassDeclaration): Component {
    const argsType = node.members.find(ts.isConstructorDeclaration)?.parameters[1]?.type;
    const args = argsType && ts.isTypeReferenceNode(argsType) && this.source.declarationsOf(argsType.typeName)[0];
    if (!args || !ts.isInterfaceDeclaration(args)) throw faultAt(node, "take the arguments as a named interface.");
    return {
      name: node.name?.text ?? "",
      description: docOf(node).description,
      args: this.#fields(args),
      outputs: node.members
        .filter(ts.isPropertyDeclaration)
        .filter(isPublic)
        .map((member) => this.#field(member)),
    };
  }

  #fields(node: ts.InterfaceDeclaration): Field[] {
    if (node.heritageClauses) throw faultAt(node, "list the fields in place of `extends`.");
    return node.members.map((member) => this.#field(member));
  }

  #field(node: ts.TypeElement | ts.PropertyDeclaration): Field {
    const isProperty = ts.isPropertySignature(node) || ts.isPropertyDeclaration(node);
    if (!isProperty || !node.type) throw faultAt(node, "other languages can take only a property with a type.");
    return { name: node.name.getText(), optional: !!node.questionToken, shape: this.#shape(node.type), ...docOf(node) };
  }

  #shape(node: ts.TypeNode): Shape {
    const primitive = PRIMITIVES.get(node.kind);
    if (primitive) return { kind: primitive, plain: true };
    if (ts.isArrayTypeNode(node)) return { kind: "list", of: this.#shape(node.elementType), plain: true };
    if (ts.isTypeReferenceNode(node)) {
      const name = node.typeName.getText();
      const inner = node.typeArguments?.at(-1);
      if (inner && /^pulumi\.(Input|Output)$/.test(name)) return { ...this.#shape(inner), plain: false };
      if (inner && name === "Record") return { kind: "map", of: this.#shape(inner), plain: true };
      if (!inner && this.#learn(name, node.typeName)) return { kind: "named", name, plain: true };
    }
    const allowed = "Use Input, Output, an array, a Record, a named interface or an `as const` object of strings.";
    throw faultAt(node, `other Pulumi languages have no type like ${node.getText()}. ${allowed}`);
  }

  #learn(name: string, reference: ts.Node): boolean {
    for (const node of this.source.declarationsOf(reference)) {
      const choices = ts.isVariableDeclaration(node) && choicesOf(node);
      if (choices) this.types.set(name, { description: docOf(node).description, choices });
      if (ts.isInterfaceDeclaration(node)) {
        this.types.set(name, { description: docOf(node).description, fields: this.#fields(node) });
      }
    }
    return this.types.has(name);
  }
}

export function readComponents(source: Source): Components {
  const reader = new Reader(source);
  const classes = [...source.exportsOf(COMPONENTS_ENTRY).values()].flat().filter(ts.isClassDeclaration);
  return { components: classes.map((node) => reader.component(node)), types: reader.types };
}
