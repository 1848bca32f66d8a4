import path from "node:path";
import { renderText } from "../review/render";
import { SCAN_MS } from "../sandbox/demo/api";
import { App } from "../sandbox/dev/app";
import type { Attempt } from "../sandbox/dev/deployer";
import { locateProject } from "../sandbox/dev/project";
import type { Session } from "../sandbox/dev/session";
import { StateFolder } from "../sandbox/dev/state-folder";
import { nextChange } from "../sandbox/dev/watch";
import { defineCommand, print, tell, UsageError } from "./command";
import { pageOrigin } from "./origin";
import { interruptibly, parsePort, requirePulumi } from "./serving";

const shown = (file: string): string => path.relative(".", file) || ".";

/** Deploys, and tells what the program printed, what is new in the notes and what changes for users. */
async function deploy(session: Session, { isEdit = false } = {}): Promise<Attempt> {
  const attempt = await session.deploy();
  const { output, report, error } = attempt;
  const isWorthTelling = report && !error && (isEdit || report.findings.length > 0);
  const paragraphs = [output.trimEnd(), ...session.notes.take(), isWorthTelling && renderText(report)];
  for (const paragraph of paragraphs) if (paragraph) tell(`${paragraph}\n`);
  return attempt;
}

/** An error that arises from what is deployed, and so would not in an empty account. */
const REFUSED_CHANGE = /^acceptChanges: \[|pulumi state |First deploy once/m;

function withAdvice(session: Session, error: string): string {
  const advice = REFUSED_CHANGE.test(error)
    ? ["If the local files do not matter, restart with --reset, which deletes them and deploys afresh."]
    : session.notes.advice();
  return [error, ...advice].join("\n");
}

function failureText(session: Session, { error = "", report }: Attempt, earlier?: Attempt): string {
  const cause = error === earlier?.error ? "The error is the same as before." : `Error: ${withAdvice(session, error)}`;
  if (!session.published) return `${cause}\nNothing is deployed yet. Waiting for an edit.`;
  if (!report) return `${cause}\nThe last good stack is still running. Waiting for an edit.`;
  return `${cause}\nThe update stopped part way, as it would on AWS. Undo the edit, or restart with --reset.`;
}

function readyText(session: Session, folder: StateFolder, seconds: string): string {
  const { url, tokenUrl } = session.running;
  const signer = session.published?.signerEnv ? [`  Signer   ${shown(path.join(folder.dir, "signer.env"))}`] : [];
  const rows = [
    `  Demo     ${url}`,
    `  Tokens   ${tokenUrl}`,
    `  Outputs  ${shown(path.join(folder.dir, "outputs.json"))}`,
  ];
  return [...rows, ...signer, `Ready in ${seconds} s. An edit redeploys. Ctrl-C stops, and keeps the files.`].join(
    "\n",
  );
}

/** Deploys after each edit, until the sandbox stops. */
async function keepDeployed(session: Session, folder: StateFolder, app: App | undefined): Promise<never> {
  let earlier: Attempt | undefined;
  let isReady = false;
  let since = 0;
  for (;;) {
    const attempt = await deploy(session, { isEdit: isReady });
    const seconds = ((performance.now() - since) / 1000).toFixed(1);
    if (attempt.error) tell(failureText(session, attempt, earlier));
    else if (isReady) tell(`Redeployed in ${seconds} s.`);
    if (session.published) {
      if (!isReady) await folder.announce(session.running).then(() => tell(readyText(session, folder, seconds)));
      isReady = true;
      await app?.runWith({ DROPBUCKET_TOKEN_URL: session.running.tokenUrl, ...session.published.signerEnv });
    }
    earlier = attempt;
    const changed = await nextChange(attempt.sources, session.sandbox.signal);
    since = performance.now();
    tell(`\n${changed.map(shown).join(", ")} changed.`);
  }
}

async function serve(
  session: Session,
  folder: StateFolder,
  app: App | undefined,
  signal: AbortSignal,
): Promise<number> {
  const crashed = session.sandbox.ended.then((error) => Promise.reject(error));
  const deploying = keepDeployed(session, folder, app);
  try {
    return await Promise.race([deploying, crashed, ...(app ? [app.ended] : [])]);
  } catch (error) {
    if (signal.aborted && session.published) return 0;
    throw error;
  } finally {
    await session.sandbox.stop();
    await deploying.catch(() => undefined);
    await app?.stop();
  }
}

async function deployOnce(session: Session): Promise<number> {
  const { error } = await deploy(session);
  if (error) throw new Error(withAdvice(session, error));
  print(JSON.stringify(session.published?.outputs, null, 2));
  return 0;
}

export const command = defineCommand({
  operands: [],
  rest: "COMMAND",
  flags: {
    stack: { type: "string", value: "NAME", help: 'Whose config to use. Default: the only stack, or else "dev".' },
    origin: { type: "string", value: "URL", multiple: true, help: "Admit your app's dev server. May be repeated." },
    port: { type: "string", value: "PORT", help: "The port of the demo page and the token URL. Default: 4590." },
    once: { type: "boolean", help: "Deploy, print the outputs as JSON and stop." },
    reset: { type: "boolean", help: "First delete this stack's local resources and stored files." },
  },
  notes:
    'COMMAND, such as "vite", starts once the stack is deployed, with the token URL and the signer\'s settings in its\n' +
    "environment. Needs Python 3.10 or later. It uses no AWS account, and writes only to .dropbucket/ in the project.",
  async run(flags, _operands, appCommand) {
    const [port, origins] = [parsePort(flags.port), flags.origin.map(pageOrigin)];
    if (flags.once && appCommand.length > 0)
      throw new UsageError("--once stops after the deploy, so it runs no COMMAND.");
    const location = locateProject(".", flags.stack);
    const folder = new StateFolder(location.dir, location.stack);
    const app = appCommand.length > 0 ? new App(appCommand, { ...process.env }) : undefined;
    requirePulumi();

    return interruptibly(async (signal) => {
      const { Session } = await import("../sandbox/dev/session.js");
      const session = await Session.start({
        location,
        origins,
        port,
        folder,
        reset: flags.reset,
        progress: tell,
        signal,
      });
      try {
        session.sandbox.scanner.delayMs = SCAN_MS;
        tell(`Deploying the stack "${location.stack}" to the local AWS account...`);
        return await (flags.once ? deployOnce(session) : serve(session, folder, app, signal));
      } finally {
        await session.stop();
      }
    });
  },
});
