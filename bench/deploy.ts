/** `npm run bench -- deploy [ROUNDS]`: a first `pulumi up` with four slow options, beside one with none. */
import { type RealSandbox, startRealSandbox } from "../test/provider/support/real-sandbox";
import { median } from "./support/median";

const TARGET = 1.4;
const [rounds = "3"] = process.argv.slice(2);

const STACKS: Record<string, object> = {
  Default: {},
  "`events`, `kms`, `signer` and `cdn`": {
    events: {},
    kms: {},
    signer: {},
    kinds: { avatar: { prefix: "avatars/{sub}/" } },
    cdn: { publicPrefix: "avatars/" },
  },
};

async function secondsToDeploy(sandbox: RealSandbox, name: string, settings: object): Promise<number> {
  const identity = { issuer: `https://${name}.eu.auth0.com/`, audiences: ["page"] };
  const stack = await sandbox.stack(name, { config: { origins: ["https://app.example.com"], identity, ...settings } });
  const start = performance.now();
  await stack.up();
  return (performance.now() - start) / 1000;
}

async function main(): Promise<void> {
  const sandbox = await startRealSandbox();
  const times = Object.values(STACKS).map((): number[] => []);
  try {
    for (let round = 0; round < Number(rounds); round++) {
      for (const [index, settings] of Object.values(STACKS).entries()) {
        times[index]?.push(await secondsToDeploy(sandbox, `stack-${round}-${index}`, settings));
      }
    }
  } finally {
    await sandbox.stop();
  }

  const [plain = 0, full = 0] = times.map(median);
  console.log("| Stack | Median | Beside the default |\n| --- | --- | --- |");
  for (const [index, name] of Object.keys(STACKS).entries()) {
    const seconds = median(times[index] ?? []);
    console.log(`| ${name} | ${seconds.toFixed(1)} s | ${(seconds / plain).toFixed(2)} |`);
  }
  console.log(`\nTarget: at most ${TARGET}. ${full / plain <= TARGET ? "Met" : "MISSED"}.`);
  if (full / plain > TARGET) process.exitCode = 1;
}

void main();
