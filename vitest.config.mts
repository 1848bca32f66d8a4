import { defineConfig } from "vitest/config";

/** These leave no module or global replaced, so they can share a process, which loads Pulumi and the AWS SDK once. */
const SHARING = "test/{aws,components,core,policies,upgrade,tools/cli,tools/doctor,tools/review}/**/*.test.ts";

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: "test/support/global-setup.ts",
    projects: [
      { test: { name: "unit-shared", include: [SHARING], isolate: false, testTimeout: 60_000 } },
      {
        test: {
          name: "unit-isolated",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{e2e,examples,interop,provider,sdks}/**", SHARING],
          testTimeout: 60_000,
        },
      },
      { test: { name: "e2e", include: ["test/e2e/**/*.test.ts"], testTimeout: 300_000, hookTimeout: 300_000 } },
      { test: { name: "examples", include: ["test/examples/*.test.ts"], testTimeout: 300_000, hookTimeout: 600_000 } },
      { test: { name: "interop", include: ["test/interop/**/*.test.ts"], testTimeout: 180_000, hookTimeout: 900_000 } },
      {
        test: {
          name: "provider",
          include: ["test/provider/*.test.ts"],
          // The provider mostly waits, so a file runs all its stacks at once.
          maxConcurrency: 20,
          testTimeout: 900_000,
          hookTimeout: 900_000,
        },
      },
      { test: { name: "sdks", include: ["test/sdks/*.test.ts"], testTimeout: 1_200_000, hookTimeout: 1_200_000 } },
    ],
  },
});
