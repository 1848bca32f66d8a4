// One client's upload of one row's files, in a new browser and on a link of its own.
import type { IncomingMessage } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { bucketUrl } from "../../core/config/bucket-url";
import type { Task } from "../pages/harness";
import { sinkUrl } from "../pages/sink-url";
import { Link } from "./link";
import { type PageScript, runPage } from "./page";
import { hostSigner } from "./signer-host";
import { configFor, openSts, Sink } from "./sink";
import { bytesOf, type Contender, type Row } from "./upload-rows";

const GIVE_UP_SECONDS = 150;
const INTERRUPT_AT = 0.8;

export interface Run {
  /** `Infinity` if it failed. */
  seconds: number;
  failure?: string;
  /** The bytes that went over the link, as a multiple of the files'. */
  sent: number;
  /** How many of the bucket's host names were asked for anything. */
  hosts: number;
  preflights: number;
  checksums: boolean;
}

/** `onStart` is called once the browser is up and its files are written. */
export async function runUpload(row: Row, contender: Contender, script: PageScript, onStart: () => void): Promise<Run> {
  const { sizes, sparse, interruption } = row;
  const total = bytesOf(row);
  const link = new Link(row.link);
  const sink = new Sink();
  const hosts = new Set<string | undefined>();
  function isSilent({ headers: { host } }: IncomingMessage): boolean {
    // The signer's own calls name no host.
    if (!host?.includes(`${config.hostSuffix}`)) return false;
    hosts.add(host);
    return Boolean(contender.extraHostsSilent) && host !== new URL(sinkUrl(bucketUrl(config))).host;
  }
  const [s3, sts] = await Promise.all([link.host(sink.handle, isSilent), link.host(openSts)]);
  const config = configFor(s3, sts);
  const task: Task = { sizes, sparse, interruption, config, options: contender.options };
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

  if (!failure && ((contender.page !== "bare" && sink.objects !== sizes.length) || sink.bytes < total)) {
    throw new Error(`${contender.name} stored ${sink.objects} objects and ${sink.bytes} bytes, which is not the task.`);
  }
  if (contender.page === "dropbucket" && sink.unchecked > 0) throw new Error(`${contender.name} left out a checksum.`);
  const sent = link.carried / total;
  return { seconds, failure, sent, hosts: hosts.size, preflights: link.preflights, checksums: !sink.unchecked };
}
