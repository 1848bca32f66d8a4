// The names and shapes that @pulumi/aws gives to properties. The bridge matches them with the provider's own.
import { readFileSync } from "node:fs";
import path from "node:path";
import ts from "typescript";
import { DATA_SOURCES, RESOURCE_TYPES } from "../../../tools/sandbox/provider/catalog";

type Properties = Record<string, { isList: boolean; properties: Properties }>;

const SDK = path.dirname(require.resolve("@pulumi/aws/package.json"));

function parse(file: string): ts.SourceFile {
  const options = { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
  return ts.createSourceFile(file, readFileSync(path.join(SDK, `${file}.d.ts`), "utf8"), options, true);
}

function declared(parent: any, name: string): any {
  const found = (parent.body ?? parent).statements.find((it) => it.name?.text === name);
  if (!found) throw new Error(`@pulumi/aws does not declare ${name}.`);
  return found;
}

/** For the resources and functions that the stand-in knows, by token. */
export function sdkTypes() {
  const outputs = parse("types/output");

  function propertiesOf(declaration: ts.ClassDeclaration | ts.InterfaceDeclaration): Properties {
    const members = [...declaration.members].filter((it) => ts.isPropertyDeclaration(it) || ts.isPropertySignature(it));
    return Object.fromEntries(
      members.map((member) => {
        const type = member.type.getText();
        const nested = /\boutputs\.([\w.]+)/.exec(type)?.[1].split(".").reduce(declared, outputs);
        return [member.name.getText(), { isList: type.includes("[]"), properties: nested ? propertiesOf(nested) : {} }];
      }),
    );
  }

  function byToken(tokens: string[], declarationName: (name: string) => string) {
    return Object.fromEntries(
      tokens.map((token) => {
        const [, file, name] = token.split(":");
        return [token, propertiesOf(declared(parse(file.replace("index/", "")), declarationName(name)))];
      }),
    );
  }

  return {
    version: require("@pulumi/aws/package.json").version,
    resources: byToken([...RESOURCE_TYPES.keys()], (name) => name),
    functions: byToken(Object.keys(DATA_SOURCES), (name) => `G${name.slice(1)}Result`),
  };
}
