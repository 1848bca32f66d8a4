import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    maxWorkers: 2,
    globalSetup: "test/support/global-setup.ts",
    projects: [
      {
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/{e2e,examples,interop,sdks}/**"],
          testTimeout: 60_000,
        },
      },
      { test: { name: "e2e", include: ["test/e2e/**/*.test.ts"], testTimeout: 300_000, hookTimeout: 300_000 } },
      { test: { name: "examples", include: ["test/examples/*.test.ts"], testTimeout: 300_000, hookTimeout: 600_000 } },
      { test: { name: "interop", include: ["test/interop/**/*.test.ts"], testTimeout: 180_000, hookTimeout: 900_000 } },
      { test: { name: "sdks", include: ["test/sdks/*.test.ts"], testTimeout: 1_200_000, hookTimeout: 1_200_000 } },
    ],
  },
});
