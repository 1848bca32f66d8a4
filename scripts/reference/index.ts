import { apiReport, REPORTED_FILES } from "./api-report";
import { argumentsPage } from "./arguments-page";
import { readComponents } from "./components";
import { pulumiSchema } from "./pulumi-schema";
import { readSource } from "./source";

/** Each committed file that is written from the source, with what it should hold today. */
export async function generatedFiles(): Promise<Record<string, string>> {
  const source = readSource(REPORTED_FILES);
  const components = readComponents(source);
  return {
    "provider/schema.json": pulumiSchema(components),
    "docs/reference/arguments.md": argumentsPage(components),
    "docs/reference/api.md": await apiReport(source, components),
  };
}
