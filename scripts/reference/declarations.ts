// What a caller can see of a declaration: no bodies, comments or private members.
import ts from "typescript";
import { faultAt, isPublic, type Source } from "./source";

const printer = ts.createPrinter({ removeComments: true });

function print(node: ts.Node): string {
  return printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile()).replace(/^export /, "");
}

class Outline {
  /** Every declaration that the outlined ones name, whether or not it is exported. */
  readonly reached = new Set<ts.Declaration>();

  constructor(readonly source: Source) {}

  of(node: ts.Declaration): string {
    if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) return this.#visible(node);
    if (ts.isFunctionDeclaration(node)) return `function ${this.#signature(node)}`;
    if (ts.isClassDeclaration(node)) return this.#class(node);
    if (ts.isVariableDeclaration(node)) return `const ${node.name.getText()}: ${this.#typeOf(node)};`;
    throw faultAt(node, "the API report cannot show this kind of declaration.");
  }

  #visible(node: ts.Node): string {
    const visit = (child: ts.Node): void => {
      for (const found of ts.isIdentifier(child) ? this.source.declarationsOf(child) : []) {
        if (ts.isSourceFile(found.parent) || ts.isVariableDeclaration(found)) this.reached.add(found);
      }
      child.forEachChild(visit);
    };
    visit(node);
    return print(node);
  }

  #typeOf(node: ts.VariableDeclaration | ts.PropertyDeclaration | ts.ParameterDeclaration): string {
    if (node.type) return this.#visible(node.type);
    const { checker } = this.source;
    return checker.typeToString(checker.getTypeAtLocation(node), undefined, ts.TypeFormatFlags.NoTruncation);
  }

  #signature(node: ts.SignatureDeclaration): string {
    const generics = node.typeParameters ? `<${node.typeParameters.map((it) => this.#visible(it)).join(", ")}>` : "";
    const parameters = node.parameters.map((parameter) => {
      const name = ts.isIdentifier(parameter.name) ? parameter.name.text : "options";
      const optional = parameter.questionToken || parameter.initializer ? "?" : "";
      return `${parameter.dotDotDotToken ? "..." : ""}${name}${optional}: ${this.#typeOf(parameter)}`;
    });
    const result = node.type ? `: ${this.#visible(node.type)}` : "";
    return `${node.name?.getText() ?? "constructor"}${generics}(${parameters.join(", ")})${result};`;
  }

  #class(node: ts.ClassDeclaration): string {
    const members = node.members.filter(isPublic).flatMap((member) => {
      if (ts.isFunctionLike(member)) return this.#signature(member);
      if (!ts.isPropertyDeclaration(member)) return [];
      return `${member.name.getText()}${member.questionToken ? "?" : ""}: ${this.#typeOf(member)};`;
    });
    const heritage = (node.heritageClauses ?? []).map((clause) => ` ${this.#visible(clause).trim()}`).join("");
    return [`class ${node.name?.text}${heritage} {`, ...members.map((line) => `    ${line}`), "}"].join("\n");
  }
}

/** The declarations and all that they name, in an order that does not depend on the files that hold them. */
export function outlineOf(source: Source, declarations: ts.Declaration[]): string {
  const outline = new Outline(source);
  for (const node of declarations) outline.reached.add(node);
  const texts: string[] = [];
  // A set's iterator also visits what is added on the way.
  for (const node of outline.reached) texts.push(outline.of(node));
  return texts.sort().join("\n");
}
