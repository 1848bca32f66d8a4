import { once } from "node:events";
import { type IncomingMessage, request } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import type { AwsClients } from "../aws";
import { type NewObject, scan } from "./scan";

/** Plays GuardDuty's malware scan for every deployed plan. */
export interface Scanner {
  /** How long a verdict takes, in milliseconds. 0 at first. */
  delayMs: number;
  /** Holds back the verdicts on files that arrive from now on, until the returned function is called. */
  hold(): () => void;
  /** Resolves once every stored file has its verdict, so never while one is held back. */
  settled(): Promise<void>;
}

const POLL_MS = 25;
/** The file was deleted or replaced before its turn, or its bucket was. */
const GONE = /^(NoSuch|PreconditionFailed)/;

/** Call it once the emulator answers on `socketPath`. `aws` holds the root key. */
export function startScanner({
  socketPath,
  aws,
}: {
  socketPath: string;
  aws: AwsClients;
}): Scanner & { close(): void } {
  const closing = new AbortController();
  const { signal } = closing;
  const holds = new Set<object>();

  async function newObjects(query = ""): Promise<NewObject[]> {
    const asked = request({ socketPath, path: `/_sandbox/new-objects?${query}`, agent: false, signal }).end();
    const [response] = (await once(asked, "response")) as [IncomingMessage];
    return (await json(response)) as NewObject[];
  }

  function report({ key }: NewObject, error: Error): void {
    if (signal.aborted || GONE.test(error.name)) return;
    console.error(`The sandbox's scanner left ${JSON.stringify(key)} without a verdict: ${error.message}`);
  }

  async function scanForever(): Promise<void> {
    for (;;) {
      const waiting = await newObjects("wait");
      await sleep(scanner.delayMs, undefined, { signal });
      while (holds.size > 0) await sleep(POLL_MS, undefined, { signal });
      for (const object of waiting) {
        await scan(aws, object).catch((error) => report(object, error));
        await newObjects(`done=${object.id}`);
      }
    }
  }

  const scanner = {
    delayMs: 0,
    hold(): () => void {
      const hold = {};
      holds.add(hold);
      return () => holds.delete(hold);
    },
    async settled(): Promise<void> {
      while ((await newObjects()).length > 0) await sleep(POLL_MS, undefined, { signal });
    },
    close: () => closing.abort(),
  };
  // It ends when the emulator does, which the sandbox reports.
  scanForever().catch(() => undefined);
  return scanner;
}
