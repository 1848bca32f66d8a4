import { spawn } from "node:child_process";
import { once } from "node:events";
import { describe, expect, it } from "vitest";
import { version } from "../../../package.json";
import { defineCommand, parseCommandLine } from "../../../tools/cli/command";
import { CLI, dropbucket, scratchFile } from "../../support/cli";

describe("the command line", () => {
  it("prints its version and its help on standard output", async () => {
    expect(await dropbucket(["--version"])).toEqual({ code: 0, stdout: `${version}\n`, stderr: "" });
    expect(await dropbucket(["--help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("  cors ") });
    expect((await dropbucket(["cors", "-h"])).stdout).toMatch(/^Usage: dropbucket cors FILE.*--origin URL/s);
  });

  it("fails with one line on standard error, and suggests the command that was meant", async () => {
    const stderr = 'dropbucket: "cros" is not a command. Did you mean "cors"?\n';
    expect(await dropbucket(["cros"])).toEqual({ code: 1, stdout: "", stderr });
    expect(await dropbucket([])).toMatchObject({ code: 1, stdout: "", stderr: expect.stringContaining("Usage:") });
  });

  const rules = Array.from({ length: 100 }, () => ({ AllowedOrigins: "https://a.example", AllowedMethods: "GET" }));
  const longOutput = () => {
    const headers = Array.from({ length: 300 }, (_, index) => `x-header-${index}`).join();
    return [
      "cors",
      scratchFile(JSON.stringify(rules)),
      "--origin",
      "https://a.example",
      "--method=GET",
      "--headers",
      headers,
    ];
  };

  it("loses none of an output that is larger than a pipe holds", async () => {
    const { stdout } = await dropbucket(longOutput());
    expect(stdout.length).toBeGreaterThan(400_000);
    expect(stdout).toMatch(/corsRules\[99\] .*"x-header-299"\.\n$/);
  });

  it("keeps its exit code when the reader closes the pipe early", async () => {
    const child = spawn(process.execPath, [CLI, ...longOutput()], { stdio: ["ignore", "pipe", "ignore"] });
    child.stdout.destroy();
    expect((await once(child, "close"))[0]).toBe(2);
  });
});

describe("flags", () => {
  const command = defineCommand({
    operands: ["FILE"],
    flags: {
      format: { type: "string", choices: ["text", "json"], help: "" },
      header: { type: "string", multiple: true, help: "" },
      check: { type: "boolean", help: "" },
    },
    run: async () => 0,
  });
  const parse = (line: string) => parseCommandLine(command, line.split(" "));

  it("are read in any order, with or without an equals sign", () => {
    expect(parse("--header a - --format=JSON --header - --check")).toEqual([
      { format: "json", header: ["a", "-"], check: true },
      ["-"],
      [],
    ]);
    expect(parse("-- --check")).toEqual([{ format: undefined, header: [], check: false }, ["--check"], []]);
  });

  it.each([
    ["f --fromat json", 'Did you mean "--format"?'],
    ["f -check", 'Did you mean "--check"?'],
    ["f --constructor", "is not a flag"],
    ["f --format jsno", 'Did you mean "json"?'],
    ["f --format --check", "--format needs a value: text, json"],
    ["f --format text --format json", "given twice"],
    ["f --check=false", "takes no value"],
    ["--check", "FILE is missing"],
    ["f g", '"g" is one argument too many'],
    ["f eyJhbGciOiJSUzI1NiJ9.e30.c2ln", "(a value that looks like a token) is one argument too many"],
  ])("refuses %s", (line, message) => {
    expect(() => parse(line)).toThrow(message);
  });
});
