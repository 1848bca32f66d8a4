/** `npm run bench -- provisioning [ROUNDS [COMPONENTS[+OTHERS]...]]`: our preview beside a bare program with the same resources. */
import { deepStrictEqual } from "node:assert";
import { fork } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";
import { median } from "./support/median";

const ROOT = path.join(__dirname, "..");
const DIST = path.join(ROOT, "dist");
const HOST = path.join(ROOT, "node_modules/.cache/provisioning-host.js");
const TARGET = 1.25;

const [rounds = "9", ...chosen] = process.argv.slice(2);
/** With a number of other resources, even 0, the stack is deployed first, so that the guard has a state to read. */
const CASES = chosen.length > 0 ? chosen : ["1+0", "1+1000", "1", "10", "100"];

/** The AWS resources of a preview, without the random ends of their names. */
function declaredIn(json: string) {
  const steps = JSON.parse(
    json.replace(/(media\d+|other\d+)-[\da-f]{7}/g, "$1").replace(/(ours|bare)(?=[\d-]+\.auth0)/g, ""),
  ).steps;
  const states = steps.map((step) => step.newState).filter((state) => state.type.startsWith("aws:"));
  // The bucket's tags are the guard's own.
  return Object.fromEntries(
    states.map(({ type, urn, inputs }) => [`${type} ${urn.split("::").at(-1)}`, { ...inputs, tags: undefined }]),
  );
}

/** A new process each time, so that loading the code counts too. */
async function timed<T>(stack, contender: string, size: string, command: () => Promise<T>) {
  const start = performance.now();
  const host = fork(HOST, [contender, size, DIST], { execArgv: [] });
  const [port] = await once(host, "message");
  const runtime = { name: "client", options: { address: `127.0.0.1:${port}` } };
  writeFileSync(path.join(stack.dir, "Pulumi.yaml"), JSON.stringify({ name: "dropbucket", runtime }));
  const result = await command();
  const seconds = (performance.now() - start) / 1000;
  host.send("report");
  const [usage] = await once(host, "message");
  return { result, seconds, megabytes: usage.maxRSS / 1024 };
}

async function preview(stack, contender: string, size: string) {
  const { result, ...cost } = await timed<any>(stack, contender, size, () => stack.preview());
  if (result.code !== 0) throw new Error(`The preview of ${contender} failed:\n${result.json.slice(-2000)}`);
  return { ...cost, declared: declaredIn(result.json) };
}

async function compare(sandbox, size: string) {
  const [count, others] = size.split("+").map(Number);
  const stacks = {};
  for (const contender of ["ours", "bare"]) {
    const stack = await sandbox.stack(`${contender}-${size.replace("+", "-")}`);
    if (others !== undefined) await timed(stack, contender, size, () => stack.up());
    stacks[contender] = stack;
  }
  const pairs = [];
  for (let round = 0; round < Number(rounds); round++) {
    const pair: any = {};
    for (const contender of round % 2 ? ["bare", "ours"] : ["ours", "bare"])
      pair[contender] = await preview(stacks[contender], contender, size);
    deepStrictEqual(pair.ours.declared, pair.bare.declared, "The two programs declare different resources.");
    pairs.push(pair);
  }
  const [ours, bare] = ["ours", "bare"].map((contender) => ({
    seconds: median(pairs.map((pair) => pair[contender].seconds)),
    megabytes: median(pairs.map((pair) => pair[contender].megabytes)),
  }));
  // A machine's speed drifts, so each run is compared with its neighbour.
  const ratios = pairs.map((pair) => pair.ours.seconds / pair.bare.seconds);
  const figures = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;
  const [ratio, least, most] = [median(ratios), Math.min(...ratios), Math.max(...ratios)].map((it) => it.toFixed(2));
  console.log(
    `${count} components, ${others === undefined ? "new" : `deployed beside ${others} other resources`}: ours ${figures(ours)}; bare ${figures(bare)}; ratio ${ratio} (${least} to ${most}), target ${TARGET}`,
  );
  if (median(ratios) > TARGET) process.exitCode = 1;
  return { count, others, ...ours };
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
  const sandbox = await require(path.join(DIST, "tools/sandbox/start")).startSandbox({ progress: console.error });
  try {
    console.log(`Medians of ${rounds} runs.`);
    const results = [];
    for (const size of CASES) results.push(await compare(sandbox, size));
    const [smaller, larger] = results.filter(({ others }) => others === undefined).slice(-2);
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
