import * as pulumi from "@pulumi/pulumi";
import { OLDEST_PULUMI } from "../../core/settings/pulumi-version";
import { finalError, oncePerRun } from "./pulumi-internals";

/** Fails on a CLI that is too old, which says so or does not know the question. Under mocks there is none to ask. */
export const requirePulumi = oncePerRun(async (): Promise<void> => {
  try {
    await pulumi.requirePulumiVersion(`>=${OLDEST_PULUMI}.0`);
  } catch (error) {
    throw finalError(
      `dropbucket needs the Pulumi CLI ${OLDEST_PULUMI} or later. Upgrade it (https://www.pulumi.com/docs/install/), ` +
        `and @pulumi/pulumi too. ${(error as Error).message}`,
    );
  }
});
