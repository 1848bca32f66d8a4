export type Status = "ok" | "FAILED" | "seen" | "skipped";

export interface Row {
  id: string;
  claim: string;
  status: Status;
  saw: string;
}

const SECRETS = [
  /eyJ[\w-]+\.[\w-]+\.[\w-]*/g,
  /\b(AKIA|ASIA)[A-Z\d]{12,}/g,
  /(?<=(Signature|Credential|Security-Token)[=:] ?)[^&\s"',]+/gi,
];

/** Takes out tokens, keys and signatures, and the account's ID, so that the text can be pasted in public. */
export function redact(text: string, account: string): string {
  return SECRETS.reduce((clean, secret) => clean.replace(secret, "[secret]"), text).replaceAll(account, "ACCOUNT");
}

/** A Markdown table. */
export function renderRows(rows: Row[], isAws: boolean): string {
  const cell = (text: string): string => text.replace(/\s+/g, " ").replace(/[|<*\\]/g, "\\$&");
  const count = (wanted: Status): number => rows.filter(({ status }) => status === wanted).length;
  return [
    isAws ? "This ran on AWS." : "This ran on the sandbox, so it confirms nothing about AWS.",
    "",
    "| Result | ID | Fact | What was seen |",
    "| --- | --- | --- | --- |",
    ...rows.map(({ status, id, claim, saw }) => `| ${status} | ${id} | ${claim} | ${cell(saw)} |`),
    "",
    `${count("ok") + count("seen")} passed, ${count("FAILED")} failed, ${count("skipped")} skipped`,
  ].join("\n");
}
