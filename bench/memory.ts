import { execFileSync } from "node:child_process";
import { Link, UNSHAPED } from "./support/link";
import { median } from "./support/median";
import { bundlePage, runPage } from "./support/page";
import { configFor, openSts, Sink } from "./support/sink";

const MIB = 1024 ** 2;
const SAMPLE_MS = 100;
const MOST_GROWTH = 1.5;
const ROUNDS = 3;

interface Run {
  /** In MiB. */
  pageBefore: number;
  pagePeak: number;
  browserPeak: number;
  megabytesPerSecond: number;
  longTasks: number;
}

/** Resident MiB of the largest renderer, which is the page's, and of all the browser's processes. */
function residentMemory(browserPid: number): { page: number; browser: number } {
  const table = execFileSync("ps", ["-Aww", "-o", "pid=,ppid=,rss=,args="], { encoding: "utf8" });
  const processes = table.split("\n").map((line) => {
    const [pid, parent, kibibytes] = line.trim().split(/\s+/).map(Number);
    return { pid, parent, size: kibibytes / 1024, isRenderer: line.includes("--type=renderer") };
  });
  const family = processes.filter(({ pid }) => pid === browserPid);
  for (const member of family) family.push(...processes.filter(({ parent }) => parent === member.pid));
  return {
    page: Math.max(...family.filter(({ isRenderer }) => isRenderer).map(({ size }) => size)),
    browser: family.reduce((sum, { size }) => sum + size, 0),
  };
}

async function upload(mebibytes: number): Promise<Run> {
  const link = new Link(UNSHAPED);
  const sink = new Sink();
  const [s3, sts] = await Promise.all([link.host(sink.handle), link.host(openSts)]);
  const size = mebibytes * MIB;
  const task = { sizes: [size], sparse: true, config: configFor(s3, sts) };
  const samples: ReturnType<typeof residentMemory>[] = [];
  let timer: NodeJS.Timeout | undefined;
  function onStart(pid: number): void {
    samples.push(residentMemory(pid));
    timer = setInterval(() => samples.push(residentMemory(pid)), SAMPLE_MS);
  }
  const { seconds, longTasks } = await runPage(await bundlePage("dropbucket"), task, { onStart }).finally(() => {
    clearInterval(timer);
    s3.close();
    sts.close();
  });
  if (sink.bytes !== size) throw new Error(`The sink got ${sink.bytes} of ${size} bytes.`);
  const peak = (of: "page" | "browser") => Math.max(...samples.map((sample) => sample[of]));
  return {
    pageBefore: samples[0].page,
    pagePeak: peak("page"),
    browserPeak: peak("browser"),
    megabytesPerSecond: size / seconds / 1e6,
    longTasks: longTasks.length,
  };
}

/** Prints a row of medians, and returns the page's peak. */
async function peakMemory(mebibytes: number): Promise<number> {
  const runs: Run[] = [];
  for (let round = 0; round < ROUNDS; round++) runs.push(await upload(mebibytes));
  const of = (field: keyof Run) => Math.round(median(runs.map((run) => run[field])));
  const sizes = [mebibytes, of("pageBefore"), of("pagePeak"), of("browserPeak")].map((size) => `${size} MiB`);
  console.log(`| ${sizes.join(" | ")} | ${of("megabytesPerSecond")} MB/s | ${of("longTasks")} |`);
  return of("pagePeak");
}

async function main(): Promise<void> {
  console.log(
    "| File | Page, before | Page, peak | All processes, peak | Speed | Tasks over 50 ms |\n|---|---|---|---|---|---|",
  );
  const small = await peakMemory(512);
  const growth = (await peakMemory(5120)) / small;
  const met = growth <= MOST_GROWTH;
  console.log(`\nThe page's peak grows ${growth.toFixed(2)} times (at most ${MOST_GROWTH}, ${met ? "met" : "MISSED"})`);
  if (!met) process.exitCode = 1;
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
