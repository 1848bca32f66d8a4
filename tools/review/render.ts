import type { Finding, Kind } from "./finding";
import { isRemoval } from "./preview";
import type { Report } from "./report";
import { counted, listed, named, printable, QUOTED_NAME, shortened } from "./text";
import { groupBy } from "./values";

/** GitHub takes 65,536 characters in a comment. The rest is room for a workflow's own heading. */
const MAX_MARKDOWN_BYTES = 60_000;
const MAX_CELL_ITEMS = 12;

const SECTIONS: Record<Kind, { title: string; mark: string; verdict?: string }> = {
  risk: { title: "Data at risk", mark: "!", verdict: "data is at risk" },
  gained: { title: "Access gained", mark: "+", verdict: "access widens" },
  unknown: { title: "Cannot tell", mark: "?", verdict: "some changes cannot be judged" },
  lost: { title: "Access removed or limited", mark: "-" },
  note: { title: "Also", mark: "*" },
};

function sectionsOf({ findings }: Report): ((typeof SECTIONS)[Kind] & { rows: Finding[] })[] {
  return [...groupBy(findings, ({ kind }) => kind).values()].map((rows) => ({ ...SECTIONS[rows[0].kind], rows }));
}

function verdictOf(report: Report): string {
  const { safe, notExamined } = report;
  if (!safe) return `Needs review: ${listed(sectionsOf(report).flatMap(({ verdict }) => verdict ?? []))}.`;
  if (notExamined.length === 0) return "Safe: no access widens, and no data is at risk.";
  const removed = notExamined.filter(isRemoval).length;
  const removals = removed > 0 ? ` (${removed} deleted or replaced)` : "";
  return `Safe as far as examined. Not examined: ${counted(notExamined.length, "changed resource")}${removals}.`;
}

function cellItems(items: string[] = []): string[] {
  const shown = items.slice(0, MAX_CELL_ITEMS).map((item) => printable(shortened(item)));
  return items.length > shown.length ? [...shown, `${items.length - shown.length} more`] : shown;
}

export function renderText(report: Report): string {
  const sections = sectionsOf(report).map(({ title, mark, rows }) => {
    const lines = rows.flatMap(({ sentence, where, actions }) => {
      const untold = where?.filter((place) => !sentence.includes(named(place)));
      const detail = [cellItems(actions).join(", "), cellItems(untold).join(", ")].filter(Boolean).join("  on  ");
      return [`  ${mark} ${sentence}`, ...(detail ? [`      ${detail}`] : [])];
    });
    return [title, ...lines].join("\n");
  });
  return [verdictOf(report), ...sections].join("\n\n");
}

/** In a code span nothing is a link, a mention or HTML. */
function code(text: string): string {
  const fence = "`".repeat(Math.max(0, ...(text.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const padding = /^[` ]|[` ]$|^$/.test(text) ? " " : "";
  return `${fence}${padding}${text}${padding}${fence}`;
}

function markdownSentence(sentence: string): string {
  const unquoted = (name: string): string => name.slice(1, -1).replace(/\\(["\\])/g, "$1");
  return sentence
    .split(QUOTED_NAME)
    .map((part, index) => (index % 2 === 1 ? code(unquoted(part)) : part.replace(/[\\`*_[\]<>&#@]/g, "\\$&")))
    .join("");
}

/** A table splits at `|` even in a code span, and parsers disagree on a backslash before an escaped one. */
function tableRow(cells: string[]): string {
  return `| ${cells.map((cell) => cell.replace(/\\(?=\|)/g, "\\u{5c}").replaceAll("|", "\\|")).join(" | ")} |`;
}

function markdownLines(title: string, rows: Finding[]): { head: string; lines: string[] } {
  if (!rows.some(({ actions }) => actions?.length)) {
    return { head: `\n#### ${title}\n`, lines: rows.map(({ sentence }) => `- ${markdownSentence(sentence)}`) };
  }
  const cell = (items?: string[]): string => cellItems(items).map(code).join("<br>");
  return {
    head: `\n#### ${title}\n\n| Who can do what | Where | Actions |\n|---|---|---|`,
    lines: rows.map((row) => tableRow([markdownSentence(row.sentence), cell(row.where), cell(row.actions)])),
  };
}

/** Each section gets an equal share of the room that those before it leave, so that none is crowded out. */
export function renderMarkdown(report: Report): string {
  const output = [`**${verdictOf(report)}**`];
  const sections = sectionsOf(report);
  let room = MAX_MARKDOWN_BYTES - 300 * (sections.length + 1);
  for (const [index, { title, rows }] of sections.entries()) {
    const { head, lines } = markdownLines(title, rows);
    const reserved = (room * (sections.length - index - 1)) / (sections.length - index);
    const fitting = lines.filter((line) => {
      const fits = room - Buffer.byteLength(line) - 1 >= reserved;
      if (fits) room -= Buffer.byteLength(line) + 1;
      return fits;
    });
    output.push(head, ...fitting);
    const leftOut = lines.length - fitting.length;
    if (leftOut > 0) output.push(`\n_${counted(leftOut, "more row")} did not fit. \`--format text\` shows them all._`);
  }
  return output.join("\n");
}

export function renderJson(report: Report): string {
  // JSON leaves these as they are, and a terminal acts on them.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(report, null, 2).replace(/[\u007f-\u009f\u200e\u200f\u2028-\u202e\u2066-\u2069]/g, escaped);
}
