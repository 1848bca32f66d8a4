import { describe } from "vitest";
import { holdingCredentials } from "./direct";
import { demandingEvidence } from "./evidence";
import { survivingFaults } from "./faults";
import { pausingAndCancelling, storingFiles } from "./files";
import { withHostedSigner } from "./hosted-signer";
import { kindsAndScan } from "./kinds";
import { outages } from "./outages";
import { outsideAPage } from "./outside-a-page";
import { amongQuirks } from "./quirks";
import { resuming } from "./resume";
import { useRig, type Way } from "./rig";
import { signingIn } from "./sign-in";

/** The built client in real Chromium, against a deployed sandbox. */
export function clientSuite(way: Way) {
  const rig = useRig(way);
  describe("storing files", () => storingFiles(rig));
  describe("pausing and cancelling", () => pausingAndCancelling(rig));
  describe("surviving faults", () => survivingFaults(rig));
  describe("waiting out outages", () => outages(rig));
  describe("resuming", () => resuming(rig));
  describe("signing in", () => signingIn(rig));
  describe("demanding evidence", () => demandingEvidence(rig));
  describe("kinds and the malware scan", () => kindsAndScan(rig));
  describe("outside a page", () => outsideAPage(rig));
  if (way === "direct") {
    describe("holding credentials", () => holdingCredentials(rig));
    describe("among other scripts and browsers' quirks", () => amongQuirks(rig));
  } else {
    describe("with a self-hosted signer", () => withHostedSigner(rig));
  }
}
