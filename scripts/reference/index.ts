import { argumentsPage } from "./arguments-page";
import { COMPONENTS_ENTRY, readComponents } from "./components";
import { pulumiSchema } from "./pulumi-schema";
import { readSource } from "./source";

/** Each committed file that is written from the source, with what it should hold today. */
export async function generatedFiles(): Promise<Record<string, string>> {
  const source = readSource([COMPONENTS_ENTRY]);
  const components = readComponents(source);
  return {
    "provider/schema.json": pulumiSchema(components),
    "docs/arguments.md": argumentsPage(components),
  };
}
