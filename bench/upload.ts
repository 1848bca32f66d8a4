/** Arguments: `large` or `small` for one workload, `--only TEXT` for the clients so named, `--rounds N` for a median. */
import { parseArgs } from "node:util";
import type { Task } from "./pages/harness";
import { type Host, Link, SHAPED } from "./support/link";
import { bundlePage, runPage } from "./support/page";
import { hostSigner } from "./support/signer-host";
import { configFor, openSts, Sink } from "./support/sink";

const MIB = 1024 ** 2;
const WORKLOADS = {
  large: { title: "One file of 256 MiB", files: 1, bytesEach: 256 * MIB, lead: 1.6 },
  small: { title: "240 files of 100 kB", files: 240, bytesEach: 100_000, lead: 1.5 },
};
type Workload = keyof typeof WORKLOADS;

interface Contender {
  name: string;
  role: "ours" | "default" | "tuned";
  page: string;
  only?: Workload;
  options?: unknown;
  /** Starts any other host that it needs, and adjusts the task. */
  prepare?(link: Link, task: Task): Promise<Host>;
}

/** Enough parts at once to fill every connection. With fewer, larger parts it is slower, as it copies them about. */
function tunedLibStorage(parts: number, { checksums = true, inMemory = false } = {}): Contender {
  return {
    name: `lib-storage, tuned: ${parts} parts${inMemory ? ", file in memory" : ""}${checksums ? "" : ", no checksums"}`,
    role: "tuned",
    page: "lib-storage",
    only: "large",
    options: {
      inMemory,
      upload: { queueSize: Math.min(parts, 12), partSize: Math.ceil(WORKLOADS.large.bytesEach / parts) },
      client: checksums ? {} : { requestChecksumCalculation: "WHEN_REQUIRED" },
    },
  };
}

const CONTENDERS: Contender[] = [
  { name: "dropbucket", role: "ours", page: "dropbucket" },
  { name: "dropbucket, signer", role: "ours", page: "dropbucket", prepare: hostSigner },
  { name: "lib-storage, defaults", role: "default", page: "lib-storage" },
  { name: "Uppy, defaults", role: "default", page: "uppy" },
  ...[24, 36, 48].map((parts) => tunedLibStorage(parts)),
  tunedLibStorage(36, { inMemory: true }),
  ...[24, 36].map((parts) => tunedLibStorage(parts, { checksums: false })),
];

async function runOnce(contender: Contender, workload: Workload) {
  const { files, bytesEach } = WORKLOADS[workload];
  const script = await bundlePage(contender.page);
  const link = new Link(SHAPED);
  const sink = new Sink();
  const [s3, sts] = await Promise.all([link.host(sink.handle), link.host(openSts)]);
  const task = { files, bytesEach, config: configFor({ s3: s3.url, sts: sts.url }), options: contender.options };
  const other = await contender.prepare?.(link, task);
  const { seconds } = await runPage(script, task).finally(() => {
    for (const host of [s3, sts, other]) host?.close();
  });
  if (sink.objects !== files || sink.bytes < files * bytesEach) {
    throw new Error(`${contender.name} stored ${sink.objects} objects and ${sink.bytes} bytes, which is not the task.`);
  }
  if (contender.role === "ours" && sink.unchecked > 0) throw new Error(`${contender.name} left out a checksum.`);
  return { ...contender, seconds, preflights: link.preflights, checksums: !sink.unchecked, script };
}

function check(claim: string, ratio: number, least: number): void {
  // With --only, one side may not have run.
  if (!Number.isFinite(ratio) || ratio === 0) return;
  console.log(`${claim}: ${ratio.toFixed(2)} (target ${least}, ${ratio >= least ? "met" : "MISSED"})`);
  if (ratio < least) process.exitCode = 1;
}

async function compare(workload: Workload, contenders: Contender[], rounds: number): Promise<void> {
  console.log(`\n${WORKLOADS[workload].title}\n\n| Client | Seconds | Preflights | CRC32 | Page script, gzipped |`);
  console.log("|---|---|---|---|---|");
  const medians = [];
  for (const contender of contenders) {
    const runs = [];
    for (let round = 0; round < rounds; round++) runs.push(await runOnce(contender, workload));
    const median = runs.sort((a, b) => a.seconds - b.seconds)[rounds >> 1];
    const { name, seconds, preflights, checksums, script } = median;
    const range = rounds > 1 ? ` (${runs[0].seconds.toFixed(2)} to ${runs[rounds - 1].seconds.toFixed(2)})` : "";
    const size = `${(script.gzippedBytes / 1000).toFixed(1)} kB`;
    console.log(`| ${name} | ${seconds.toFixed(2)}${range} | ${preflights} | ${checksums ? "yes" : "no"} | ${size} |`);
    medians.push(median);
  }
  const best = (wanted: (result: (typeof medians)[number]) => boolean) =>
    Math.min(...medians.filter(wanted).map((result) => result.seconds));
  const ours = best(({ name }) => name === "dropbucket");
  console.log();
  check("Speed over the faster default peer", best(({ role }) => role === "default") / ours, WORKLOADS[workload].lead);
  check("Speed over the best tuned peer", best(({ role }) => role === "tuned") / ours, 1);
  const throughSigner = best(({ name }) => name === "dropbucket, signer");
  // At this speed it takes less than 15% longer.
  if (workload === "large") check("The signer's speed over the direct way's", ours / throughSigner, 0.87);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { only: { type: "string", multiple: true, default: [""] }, rounds: { type: "string", default: "1" } },
  });
  const workloads = (positionals.length > 0 ? positionals : Object.keys(WORKLOADS)) as Workload[];
  const named = CONTENDERS.filter(({ name }) => values.only.some((text) => name.includes(text)));
  if (!workloads.every((name) => name in WORKLOADS) || named.length === 0 || !/^[1-9]\d*$/.test(values.rounds)) {
    throw new Error("Use: npm run bench -- upload [large|small] [--only PART_OF_A_CLIENT'S_NAME] [--rounds N]");
  }
  const { roundTripMs, connectionBytesPerSecond, totalBytesPerSecond } = SHAPED;
  console.log(
    `One S3 host name for every client, HTTP/1.1, ${roundTripMs} ms round trip, ` +
      `${connectionBytesPerSecond / 1e6} MB/s a connection, ${totalBytesPerSecond / 1e6} MB/s in all.`,
  );
  for (const workload of workloads) {
    const contenders = named.filter(({ only = workload }) => only === workload);
    await compare(workload, contenders, Number(values.rounds));
  }
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
