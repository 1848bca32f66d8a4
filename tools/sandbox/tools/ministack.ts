import type { SetupOptions } from "./cache";
import { pythonWith } from "./python";

/** Pinned, because sandbox/emulator corrects this version's internals. */
const MINISTACK = { name: "ministack", version: "1.5.33" };

/** The Python that runs the AWS emulator. */
export function ministackPython(options: SetupOptions): Promise<string> {
  return pythonWith(MINISTACK, options);
}
