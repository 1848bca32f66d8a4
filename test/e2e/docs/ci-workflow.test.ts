import { expect, test } from "vitest";
import { parse } from "yaml";
import { run } from "../../../tools/sandbox/run";
import { goTool } from "../../../tools/sandbox/tools/go";
import { ROOT } from "../../support/checkout";
import { read } from "../../support/pages";

const FILE = ".github/workflows/ci.yml";

test("the repository's own workflow passes actionlint, and calls .ci/run", async () => {
  const actionlint = await goTool({
    name: "actionlint",
    package: "github.com/rhysd/actionlint/cmd/actionlint",
    version: "v1.7.7",
  });
  expect(await run(actionlint, [FILE], { cwd: ROOT })).toEqual({ code: 0, stdout: "", stderr: "" });
  expect(parse(read(FILE)).jobs.ci.steps.at(-1).run).toBe("bash .ci/run");
});
