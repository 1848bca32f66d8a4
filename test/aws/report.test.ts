import { marked, type Tokens } from "marked";
import { expect, test } from "vitest";
import { redact, renderRows } from "./report";

test("an error's tokens, keys, signatures and account are taken out", () => {
  const error = [
    "eyJhbGciOiJSUzI1NiJ9.eyJzdWIiOiIxIn0.c2ln from ASIAEXAMPLEEXAMPLE12 in arn:aws:iam::111122223333:role/a:",
    "https://b.test/k?X-Amz-Credential=A%2F2026&X-Amz-Security-Token=IQoJ%2Bb&X-Amz-Signature=9f86&x=1",
  ];
  expect(redact(error.join(" "), "111122223333")).toBe(
    "[secret] from [secret] in arn:aws:iam::ACCOUNT:role/a: " +
      "https://b.test/k?X-Amz-Credential=[secret]&X-Amz-Security-Token=[secret]&X-Amz-Signature=[secret]&x=1",
  );
});

test("what AWS said stays text in one cell", () => {
  const text = renderRows([{ id: "a", claim: "A", status: "FAILED", saw: "auth0|ann\n<b>*x*</b>" }], true);
  const table = marked.lexer(text).find(({ type }) => type === "table") as Tokens.Table;
  expect(table.rows).toHaveLength(1);
  expect(marked.parseInline(table.rows[0][3].text)).toBe("auth0|ann &lt;b&gt;*x*&lt;/b&gt;");
  expect(text).toMatch(/\n0 passed, 1 failed, 0 skipped$/);
});
