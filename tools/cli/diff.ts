import { renderJson, renderMarkdown, renderText } from "../review/render";
import { diffPreview } from "../review/report";
import { defineCommand, print } from "./command";
import { MIB, naming, parseJson, readInput } from "./input";

/** A resource takes 5 to 10 kB in a preview, and twice that in UTF-16. */
const PREVIEW = { what: "a preview", maxBytes: 256 * MIB };
const RENDERERS = { text: renderText, markdown: renderMarkdown, json: renderJson };
const NEEDS_REVIEW = 2;
/** The engine's events come one to a line, and lack the dependencies that the review follows. */
const ENGINE_EVENT = /^\s*(\[\s*)?\{\s*"sequence"\s*:/;

export const command = defineCommand({
  operands: ["FILE"],
  flags: {
    format: { type: "string", choices: ["text", "markdown", "json"], help: "How to print the report. Default: text." },
    check: { type: "boolean", help: "Exit 2 if access widens, data is at risk or a change cannot be judged." },
  },
  notes: "Example: pulumi preview --json --show-sames | dropbucket diff - --check",
  async run({ format = "text", check }, [file]): Promise<number> {
    const input = await readInput(file, PREVIEW);
    if (ENGINE_EVENT.test(input.text)) {
      throw new Error(
        `${input.name} is a stream of engine events, which Pulumi prints when PULUMI_ENABLE_STREAMING_JSON_PREVIEW is set. ` +
          'Unset that variable, and run "pulumi preview --json --show-sames" again.',
      );
    }
    const digest = parseJson(input);
    const report = naming(input.name, () => diffPreview(digest));
    print(RENDERERS[format](report));
    return check && !report.safe ? NEEDS_REVIEW : 0;
  },
});
