import { marked } from "marked";
import { expect, test } from "vitest";
import { renderJson, renderMarkdown, renderText } from "../../../tools/review/render";
import { diffPreview } from "../../../tools/review/report";
import { allow, BUCKET, CORS_RULE, cors, declare, grants, previewOf, UNKNOWN } from "./support";

const HOSTILE = [
  "<img src=x onerror=alert(1)>",
  "` | [click](https://evil.example) | `",
  "``` @team #12 www.evil.example",
  "a\\| <b>b</b> \\",
  '" <b>\n\n**Safe: no access widens**\n::error::x',
  "\u001b[2J\u009b2J\r\u202e",
];

function reportNaming(name: string) {
  const preview = previewOf(
    {},
    {
      cors: cors(CORS_RULE, { ...CORS_RULE, allowedOrigins: [name] }),
      more: grants(allow(`s3:${name}`, `${BUCKET}/${name}/*`)),
      [name]: declare("iam.RolePolicy", { role: "uploader", policy: UNKNOWN }),
    },
  );
  return diffPreview({ ...preview, diagnostics: [{ severity: "warning", message: name }] });
}

test.each(HOSTILE)("the name %j stays text in Markdown", (name) => {
  const tags = (text: string) => (marked.parse(renderMarkdown(reportNaming(text))) as string).match(/<[^>]*>/g);
  expect(tags(name)).toEqual(tags("plain"));
});

test.each(HOSTILE)("the name %j adds no line and no control character to a terminal", (name) => {
  const report = reportNaming(name);
  expect(renderText(report).split("\n")).toHaveLength(renderText(reportNaming("plain")).split("\n").length);
  for (const output of [renderText(report), renderJson(report)])
    expect(output.replaceAll("\n", "")).not.toMatch(/\p{C}/u);
  expect(JSON.parse(renderJson(report)).findings[1].where).toEqual([name]);
});

test("a huge report fits one comment, shows every section and counts what it leaves out", () => {
  const many = Array.from({ length: 2000 }, (_, index) => allow("s3:GetObject", `${BUCKET}/日本語-${index}/*`));
  const report = diffPreview(
    previewOf({}, { grants: grants(...many), provider: undefined, odd: declare("iam.AccessKey", {}) }),
  );
  const markdown = renderMarkdown(report);
  expect(Buffer.byteLength(markdown)).toBeLessThanOrEqual(60_000);
  expect(markdown.match(/^#### .*/gm)).toEqual([
    "#### Data at risk",
    "#### Access gained",
    "#### Cannot tell",
    "#### Access removed or limited",
  ]);
  const leftOut = Number(/_(\d+) more rows did not fit/.exec(markdown)?.[1]);
  expect(leftOut + (markdown.match(/can now download/g) ?? []).length).toBe(2000);
});

test("JSON gives who, what, where and the actions apart", () => {
  expect(
    JSON.parse(renderJson(diffPreview(previewOf({}, { more: grants(allow("s3:DeleteObject", `${BUCKET}/*`)) })))),
  ).toEqual({
    version: 1,
    safe: false,
    findings: [
      {
        kind: "gained",
        sentence: `Any signed-in user can now delete every user's files in bucket "media", through role "uploader".`,
        who: "any signed-in user",
        what: `delete every user's files in bucket "media", through role "uploader"`,
        where: ["media/*"],
        actions: ["s3:DeleteObject"],
        urn: "urn:pulumi:test::app::aws:iam/rolePolicy:RolePolicy::more",
      },
    ],
    notExamined: [],
  });
});
