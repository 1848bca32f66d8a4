import { describe } from "vitest";
import { holdingCredentials } from "./direct";
import { survivingFaults } from "./faults";
import { pausingAndCancelling, storingFiles } from "./files";
import { resuming } from "./resume";
import { useRig, type Way } from "./rig";
import { signingIn } from "./sign-in";

/** The built client in real Chromium, against a deployed sandbox. */
export function clientSuite(way: Way) {
  const rig = useRig(way);
  describe("storing files", () => storingFiles(rig));
  describe("pausing and cancelling", () => pausingAndCancelling(rig));
  describe("surviving faults", () => survivingFaults(rig));
  describe("resuming", () => resuming(rig));
  describe("signing in", () => signingIn(rig));
  if (way === "direct") describe("holding credentials", () => holdingCredentials(rig));
}
