// One client's upload of one row's files, in a new browser and on a link of its own.
import { setTimeout as sleep } from "node:timers/promises";
import type { Task } from "../pages/harness";
import { Link } from "./link";
import { type PageScript, runPage } from "./page";
import { hostSigner } from "./signer-host";
import { configFor, openSts, Sink } from "./sink";
import type { Contender, Row } from "./upload-rows";

const GIVE_UP_SECONDS = 150;
const INTERRUPT_AT = 0.8;

export interface Run {
  /** `Infinity` if it failed. */
  seconds: number;
  failure?: string;
  /** The bytes that went over the link, as a multiple of the files'. */
  sent: number;
  preflights: number;
  checksums: boolean;
}

/** `onStart` is called once the browser is up and its files are written. */
export async function runUpload(row: Row, contender: Contender, script: PageScript, onStart: () => void): Promise<Run> {
  const { files, bytesEach, interruption } = row;
  const total = files * bytesEach;
  const link = new Link(row.link);
  const sink = new Sink();
  const [s3, sts] = await Promise.all([link.host(sink.handle), link.host(openSts)]);
  const config = contender.options?.extraHosts
    ? { ...configFor({ sts: sts.url }), hostSuffix: `localhost:${new URL(s3.url).port}` }
    : configFor({ s3: s3.url, sts: sts.url });
  const task: Task = { files, bytesEach, interruption, config, options: contender.options };
  const signer = contender.throughSigner ? await hostSigner(link, task) : undefined;

  let running = true;
  let stopCuts = () => {};
  async function cue(): Promise<void> {
    while (running && link.carried < INTERRUPT_AT * total) await sleep(50);
  }
  const { seconds, failure } = await runPage(script, task, {
    giveUpSeconds: GIVE_UP_SECONDS,
    cue: interruption && cue(),
    onStart() {
      stopCuts = link.startCuts();
      onStart();
    },
  }).catch((error) => ({ seconds: Infinity, failure: error.message }));
  running = false;
  stopCuts();
  for (const host of [s3, sts, signer]) host?.close();

  if (!failure && (sink.objects !== files || sink.bytes < total)) {
    throw new Error(`${contender.name} stored ${sink.objects} objects and ${sink.bytes} bytes, which is not the task.`);
  }
  if (contender.page === "dropbucket" && sink.unchecked > 0) throw new Error(`${contender.name} left out a checksum.`);
  return { seconds, failure, sent: link.carried / total, preflights: link.preflights, checksums: !sink.unchecked };
}
