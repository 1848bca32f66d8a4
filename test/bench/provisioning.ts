/** `npm run bench -- provisioning [ROUNDS [COUNT...]]`: our preview beside bare programs with the same resources. */
import { deepStrictEqual } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";

const ROOT = path.join(__dirname, "../..");
const DIST = path.join(ROOT, "dist");
const HOST = path.join(ROOT, "node_modules/.cache/provisioning-host.js");
const CONTENDERS = ["ours", "grouped", "flat"];
const TARGET = 1.1;

const [rounds = 5, ...chosenCounts] = process.argv.slice(2).map(Number);
const counts = chosenCounts.length > 0 ? chosenCounts : [1, 10, 100];
const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** The AWS resources of a preview, without the random ends of their names. */
function declaredIn(json: string) {
  const steps = JSON.parse(json.replace(/(media\d+)-[\da-f]{7}/g, "$1")).steps;
  const states = steps.map((step) => step.newState).filter((state) => state.type.startsWith("aws:"));
  return Object.fromEntries(states.map(({ type, urn, inputs }) => [`${type} ${urn.split("::").at(-1)}`, inputs]));
}

/** A new process each time, so that loading the code counts too. */
async function preview(stack, contender: string, count: number) {
  const start = performance.now();
  const host = fork(HOST, [contender, String(count), DIST], { execArgv: [] });
  const [port] = await once(host, "message");
  const runtime = { name: "client", options: { address: `127.0.0.1:${port}` } };
  writeFileSync(path.join(stack.dir, "Pulumi.yaml"), JSON.stringify({ name: "dropbucket", runtime }));
  const { code, json } = await stack.preview();
  const seconds = (performance.now() - start) / 1000;
  host.send("report");
  const [usage] = await once(host, "message");
  if (code !== 0) throw new Error(`The preview of ${contender} failed:\n${json.slice(-2000)}`);
  const cpu = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  return { contender, seconds, cpu, megabytes: usage.maxRSS / 1024, declared: declaredIn(json) };
}

async function compare(stack, count: number) {
  const runs = [];
  for (let round = 0; round < rounds; round++) {
    for (const index of CONTENDERS.keys())
      runs.push(await preview(stack, CONTENDERS[(index + round) % CONTENDERS.length], count));
  }
  for (const run of runs) deepStrictEqual(run.declared, runs[0].declared, `${run.contender} declares other resources`);
  const [ours, ...bare] = CONTENDERS.map((contender) => {
    const own = runs.filter((run) => run.contender === contender);
    const [seconds, cpu, megabytes] = ["seconds", "cpu", "megabytes"].map((field) =>
      median(own.map((run) => run[field])),
    );
    return { contender, seconds, cpu, megabytes };
  });
  for (const { contender, seconds, cpu, megabytes } of [ours, ...bare]) {
    const ratio = ours.seconds / seconds;
    const verdict =
      contender === "ours" ? "" : `  ours is ${ratio.toFixed(2)}x${ratio > TARGET ? `, over ${TARGET}` : ""}`;
    console.log(
      `${String(count).padStart(3)} ${contender.padEnd(8)} ${seconds.toFixed(2)} s  program: ${cpu.toFixed(2)} s of CPU, ${megabytes.toFixed(0)} MB${verdict}`,
    );
    if (ratio > TARGET) process.exitCode = 1;
  }
  return { count, ...ours };
}

async function main() {
  buildSync({
    entryPoints: [path.join(__dirname, "provisioning/host.ts")],
    outfile: HOST,
    bundle: true,
    platform: "node",
    packages: "external",
    logLevel: "error",
  });
  const sandbox = await require(path.join(DIST, "sandbox/start")).startSandbox({ progress: console.error });
  try {
    const stack = await sandbox.stack("bench");
    console.log(
      `Medians of ${rounds}. "grouped" is the bare program with our component resources, and "flat" has none.`,
    );
    const results = [];
    for (const count of counts) results.push(await compare(stack, count));
    const [smaller, larger] = results.slice(-2);
    if (!larger) return;
    const [size, time, memory] = ["count", "seconds", "megabytes"].map((field) => larger[field] / smaller[field]);
    console.log(
      `${size} times the components take ${time.toFixed(1)} times the time and ${memory.toFixed(1)} times the memory.`,
    );
    if (Math.max(time, memory) > size) process.exitCode = 1;
  } finally {
    await sandbox.stop();
  }
}

main();
