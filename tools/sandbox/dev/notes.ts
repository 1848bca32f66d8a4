import { SUPPLIED_FILE } from "./supplied";

const HEADINGS = {
  stateOnly: "Kept as state only, with made-up outputs:",
  ignored: "Ignored in the sandbox:",
  secret: "Secret config that cannot be decrypted here, and holds a placeholder:",
  lookup: "Lookups that the sandbox cannot answer, and that return no values:",
  warning: "Warnings:",
};

type Kind = keyof typeof HEADINGS;

/** Where the sandbox differs from the real stack. Each difference is told once. */
export class Notes {
  private readonly told = new Set<string>();
  private fresh: [Kind, string][] = [];
  private hasMadeUpValues = false;

  add(kind: Kind, text: string): void {
    if (this.told.has(kind + text)) return;
    this.told.add(kind + text);
    this.fresh.push([kind, text]);
    this.hasMadeUpValues ||= kind !== "ignored" && kind !== "warning";
  }

  /** The notes added since the last call, as paragraphs. */
  take(): string[] {
    const { fresh } = this;
    this.fresh = [];
    return Object.entries(HEADINGS).flatMap(([kind, heading]) => {
      const lines = fresh.filter((note) => note[0] === kind).map(([, text]) => `  ${text}`);
      return lines.length > 0 ? [[heading, ...lines.sort()].join("\n")] : [];
    });
  }

  /** What to say after an error, which a made-up value may have caused. */
  advice(): string[] {
    return this.hasMadeUpValues
      ? [`If the program needs a value that the sandbox lacks, supply it in ${SUPPLIED_FILE}.`]
      : [];
  }
}
