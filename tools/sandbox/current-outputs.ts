// Keeps `dropbucket sandbox`'s outputs.json current, while the user runs the Pulumi CLI by hand.
import path from "node:path";
import { changedIn, nextChange, stampsOf } from "./dev/watch";
import { checkpointFile, quoteForShell } from "./environment";
import { asJson, pointOutputs, writeWhole } from "./outputs";
import { type Outputs, PROJECT, type Stack } from "./stack";
import type { Sandbox } from "./start";

const PATIENCE_TENTHS = 100;

const outputsFileOf = (stack: Stack): string => path.join(stack.dir, "outputs.json");

/** A line of shell that waits until the file has caught up, so that the user's next command reads the new one. */
export function waitForOutputs(sandbox: Sandbox, stack: Stack): string {
  const [state, outputs] = [checkpointFile(sandbox.folder, PROJECT, stack.name), outputsFileOf(stack)].map(
    quoteForShell,
  );
  return `n=0; while [ ${state} -nt ${outputs} ] && [ $n -lt ${PATIENCE_TENTHS} ]; do sleep 0.1; n=$((n + 1)); done`;
}

/** Rewrites the file after each change of the stack's state, until the sandbox stops. */
export async function followOutputs(
  sandbox: Sandbox,
  stack: Stack,
  changed: (outputs: Outputs) => void,
): Promise<void> {
  const state = [checkpointFile(sandbox.folder, PROJECT, stack.name)];
  let stamps = stampsOf(state);
  while (!sandbox.signal.aborted) {
    try {
      await nextChange(stamps, sandbox.signal);
      stamps = stampsOf(state);
      const outputs = pointOutputs(await stack.outputs(), sandbox.endpoints);
      // An update that is still under way has more to say.
      if (changedIn(stamps).length > 0) continue;
      changed(outputs);
      await writeWhole(outputsFileOf(stack), asJson(outputs));
    } catch {
      // The user may have removed the stack. The file then stays as it was.
    }
  }
}
