/** Arguments: the names of rows or of groups, such as `far`; `--only TEXT` for the clients so named; `--rounds N`. */
import { parseArgs } from "node:util";
import { median } from "./support/median";
import { bundlePage, type PageScript } from "./support/page";
import {
  bytesOf,
  type Contender,
  FAR_ROWS,
  OFFICE_ROWS,
  type Row,
  SLOW_ROWS,
  type Target,
} from "./support/upload-rows";
import { type Run, runUpload } from "./support/upload-run";

const ROWS = { ...SLOW_ROWS, ...OFFICE_ROWS, ...FAR_ROWS };
const GROUPS: Record<string, string[]> = {
  slow: Object.keys(SLOW_ROWS),
  office: Object.keys(OFFICE_ROWS),
  far: Object.keys(FAR_ROWS),
};

interface Entry {
  row: Row;
  contender: Contender;
  script: PageScript;
  runs: Run[];
}

/** Browsers start one after another, since starting is what takes CPU. */
async function runAll(entries: Entry[], atOnce: number): Promise<void> {
  const running = new Set<Promise<unknown>>();
  for (const { row, contender, script, runs } of entries) {
    if (running.size >= atOnce) await Promise.race(running);
    await new Promise<unknown>((started, failed) => {
      const ended = runUpload(row, contender, script, () => started(undefined)).then((run) => {
        runs.push(run);
        running.delete(ended);
      });
      running.add(ended);
      ended.then(started, failed);
    });
  }
  await Promise.all(running);
}

function check(target: Target): void {
  const { claim, value, isAim } = target;
  // With --only, one side may not have run.
  if (Number.isNaN(value)) return;
  const met = "least" in target ? value >= target.least : value <= target.most;
  const bound = "least" in target ? `at least ${target.least}` : `at most ${target.most}`;
  const figure = Number.isFinite(value) ? value.toFixed(2) : "no finished run to compare";
  console.log(`${claim}: ${figure} (${isAim ? "aim" : "target"} ${bound}, ${met ? "met" : "MISSED"})`);
  if (!met && !isAim) process.exitCode = 1;
}

function report(row: Row, entries: Entry[]): void {
  const { roundTripMs, connectionBytesPerSecond, totalBytesPerSecond, cutEverySeconds } = row.link;
  const alone = bytesOf(row) / totalBytesPerSecond;
  const runsOf = ({ name }: Contender) => entries.find(({ contender }) => contender.name === name)?.runs ?? [];
  const seconds = (contender: Contender) => median(runsOf(contender).map((run) => run.seconds));
  const sent = (contender: Contender) => median(runsOf(contender).map((run) => run.sent));

  console.log(
    `\n### ${row.title}\n\n${totalBytesPerSecond / 1e6} MB/s (${connectionBytesPerSecond / 1e6} a connection), ` +
      `${roundTripMs} ms round trip${cutEverySeconds ? `, cut every ${cutEverySeconds} s` : ""}. ` +
      `The link alone takes ${alone.toFixed(2)} s.\n`,
  );
  console.log("| Client | Seconds | Each run | Bytes sent | Hosts | Preflights | CRC32 | Page script, gzipped |");
  console.log("|---|---|---|---|---|---|---|---|");
  for (const { contender, runs, script } of entries) {
    const middle = runs.find((run) => run.seconds === seconds(contender)) as Run;
    const cells = [
      contender.name,
      middle.failure ?? middle.seconds.toFixed(2),
      runs.map((run) => (run.failure ? "failed" : run.seconds.toFixed(2))).join(", "),
      `${sent(contender).toFixed(2)}x`,
      middle.hosts,
      middle.preflights,
      middle.checksums ? "yes" : "no",
      `${(script.gzippedBytes / 1000).toFixed(1)} kB`,
    ];
    console.log(`| ${cells.join(" | ")} |`);
    if (middle.failure && contender.page === "dropbucket") process.exitCode = 1;
  }
  console.log();
  for (const target of row.targets({ seconds, sent, share: (contender) => alone / seconds(contender) })) check(target);
}

async function main(): Promise<void> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { only: { type: "string", multiple: true, default: [""] }, rounds: { type: "string", default: "3" } },
  });
  const names = positionals.length > 0 ? positionals.flatMap((name) => GROUPS[name] ?? name) : Object.keys(ROWS);
  const entries: Entry[] = [];
  for (const row of names.map((name) => ROWS[name])) {
    for (const contender of row?.contenders.filter(({ name }) => values.only.some((text) => name.includes(text))) ??
      []) {
      entries.push({ row, contender, script: await bundlePage(contender.page), runs: [] });
    }
  }
  if (!names.every((name) => name in ROWS) || entries.length === 0 || !/^[1-9]\d*$/.test(values.rounds)) {
    const choices = [...Object.keys(GROUPS), ...Object.keys(ROWS)].join("|");
    throw new Error(`Use: npm run bench -- upload [${choices}] [--only PART_OF_A_CLIENT'S_NAME] [--rounds N]`);
  }

  const rounds = Array.from({ length: Number(values.rounds) });
  const atOnceOf = ({ row, contender }: Entry) => contender.atOnce ?? row.atOnce ?? 1;
  for (const atOnce of new Set(entries.map(atOnceOf))) {
    const group = entries.filter((entry) => atOnceOf(entry) === atOnce);
    // Alone, the clients take turns, so that a busy spell of the machine falls on them all.
    await runAll(
      atOnce === 1 ? rounds.flatMap(() => group) : group.flatMap((entry) => rounds.map(() => entry)),
      atOnce,
    );
  }
  for (const row of new Set(entries.map((entry) => entry.row)))
    report(
      row,
      entries.filter((entry) => entry.row === row),
    );
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
