// `npm run test:aws`. Start it with `node --import tsx`: the tsx command kills a child that is slow to answer Ctrl-C.
import { startSandbox } from "../../tools/sandbox/start";
import { pulumiExecutable } from "../../tools/sandbox/tools/pulumi";
import { checkAccount } from "./check";
import { type Options, readOptions, USAGE } from "./options";
import { type Row, renderRows } from "./report";
import { awsTarget, sandboxTarget } from "./target";

const EXIT = { passed: 0, couldNotStart: 1, failed: 2, interrupted: 130 };

const progress = (message: string): void => console.error(message);

/** Turns whatever would end the process into a request to clean up. */
function interruption(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (cause: unknown): void => {
    progress(`Stopping (${cause}). Please wait: whatever was deployed will be destroyed.`);
    controller.abort();
  };
  for (const event of ["SIGINT", "SIGTERM", "SIGHUP", "uncaughtException"]) process.on(event, interrupt);
  // The terminal may have closed.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  return controller.signal;
}

async function check({ sandbox: inSandbox, account, region, extras }: Options, signal: AbortSignal): Promise<Row[]> {
  const common = { extras, signal, progress };
  if (!inSandbox) {
    const target = awsTarget(await pulumiExecutable({ progress, signal }), `${region}`);
    return checkAccount({ ...common, target, account: `${account}` });
  }
  const sandbox = await startSandbox({ progress });
  const target = sandboxTarget(sandbox);
  return checkAccount({ ...common, target, account: account ?? sandbox.accountId }).finally(sandbox.stop);
}

async function main(): Promise<number> {
  let options: Options | undefined;
  try {
    options = readOptions(process.argv.slice(2));
  } catch (error) {
    throw new Error(`${(error as Error).message}\n\n${USAGE}`);
  }
  if (!options) {
    console.log(USAGE);
    return EXIT.passed;
  }
  const signal = interruption();
  const rows = await check(options, signal);
  console.log(`\n${renderRows(rows, !options.sandbox)}`);
  if (rows.some(({ status }) => status === "FAILED")) return EXIT.failed;
  return signal.aborted ? EXIT.interrupted : EXIT.passed;
}

main().then(
  (code) => {
    process.exitCode = code;
  },
  (error: Error) => {
    progress(error.message);
    process.exitCode = EXIT.couldNotStart;
  },
);
