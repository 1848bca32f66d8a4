// Follows the tutorial's local steps as they are written, in an empty folder.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { marked } from "marked";
import { expect, onTestFinished, test, vi } from "vitest";
import { signalGroup } from "../../../tools/sandbox/run";
import { launchBrowser } from "../../support/browser";
import { COMMAND_MS, cloneOfSource, sh, tarball, USER_ENV } from "../../support/packed";
import { read } from "../../support/pages";
import { useSandbox } from "../../support/sandbox";

// Installs the sandbox's tools, which may take longer than a test is given.
useSandbox();

const [LOCAL_STEPS] = read("docs/tutorial.md").split(/^## 5\./m);
const TOKENS = marked.lexer(LOCAL_STEPS).filter(({ type }) => type !== "space");
const BLOCKS = TOKENS.flatMap((token: any, index) =>
  token.type === "code" ? { ...token, file: /^Save this as `(.+?)`/.exec(TOKENS[index - 1].raw)?.[1] } : [],
);
const blocksOf = (language) => BLOCKS.filter(({ lang }) => lang === language).map(({ text }) => text);

/** Starts a command as a terminal would. Returns a function that waits until it has printed something. */
function startInTerminal(cwd: string, command: string) {
  const child = spawn("bash", ["-c", command], { cwd, env: { ...USER_ENV, NO_COLOR: "1" }, detached: true });
  const closed = once(child, "close");
  onTestFinished(async () => {
    signalGroup(child, "SIGINT");
    await closed;
  });
  let printed = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (printed += text));
  return (text: RegExp) => vi.waitFor(() => expect(printed).toMatch(text), { timeout: 120_000, interval: 200 });
}

test("the local steps lead from an empty folder to a stored file", { timeout: 3 * COMMAND_MS }, async () => {
  const [setUp, start, ...others] = blocksOf("sh");
  expect(others).toEqual([]);
  const home = path.join(process.env.TEST_RUN_FOLDER, "tutorial");
  mkdirSync(home);
  // Two packs must not build in the one clone at the same time.
  await tarball("dropbucket");
  symlinkSync(await cloneOfSource(), path.join(home, "dropbucket"));
  await sh(home, "bash", "-ec", setUp);
  const project = path.join(home, "my-uploads");
  for (const { file, text } of BLOCKS.filter(({ file }) => file)) writeFileSync(path.join(project, file), text);

  const prints = startInTerminal(project, start);
  const [, address] = /Open <(.+?)>/.exec(LOCAL_STEPS);
  await prints(/Local: +http/);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(address);
  await page
    .getByLabel("Choose a file")
    .setInputFiles({ name: "a.txt", mimeType: "text/plain", buffer: Buffer.from("hi") });
  const link = await page.getByRole("link").getAttribute("href");
  expect(await page.getByRole("status").innerText()).toMatch(/^Stored as users\/alice\/.*a\.txt$/);
  expect(await (await fetch(link)).text()).toBe("hi");

  const program = path.join(project, "index.ts");
  writeFileSync(program, readFileSync(program, "utf8").replace(/origins: .*\n/, `$&${blocksOf("text")[0]}\n`));
  await prints(/delete their own files.*Redeployed/s);
});
