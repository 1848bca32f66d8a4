// One file, so that the suites share a sandbox and a browser.
import { describe } from "vitest";
import { kindTests } from "./kinds";
import { reactTests } from "./react";
import { useRig } from "./rig";
import { uppyTests } from "./uppy";

const rig = useRig();

describe("useUploads, hydrated under StrictMode", () => reactTests(rig));
describe("Uppy's Dashboard", () => uppyTests(rig));
describe("kinds, through a self-hosted signer", () => kindTests(rig));
