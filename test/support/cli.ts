import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { onTestFinished } from "vitest";

export const CLI = path.join(__dirname, "../../dist/tools/cli/main.js");

/** Runs the built command line. It does not block, so servers in the test's own process can answer it. */
export function dropbucket(args: string[], { input = "" as string | Buffer, env = {} } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("DROPBUCKET_"));
  const child = spawn(process.execPath, [CLI, ...args], { env: { ...Object.fromEntries(inherited), ...env } });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  // The command may exit without reading its input.
  child.stdin.on("error", () => {}).end(input);
  return new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve({ code, ...output }));
  });
}

/** The path of a file that lasts until the test ends. */
export function scratchFile(content: string | Buffer): string {
  const folder = mkdtempSync(path.join(tmpdir(), "dropbucket-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(path.join(folder, "input"), content);
  return path.join(folder, "input");
}

const crlf = (text: string) => text.replaceAll("\n", "\r\n");

/** Ways in which editors and shells save the same text. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a byte-order mark": (text) => Buffer.from(`\ufeff${text}`),
  CRLF: (text) => Buffer.from(crlf(text)),
  "PowerShell's UTF-16": (text) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le"),
  "UTF-16LE with no mark": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16BE with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
};
