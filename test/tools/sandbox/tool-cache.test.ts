import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { cached } from "../../../tools/sandbox/tools/cache";
import { goTool } from "../../../tools/sandbox/tools/go";
import { pulumiExecutable } from "../../../tools/sandbox/tools/pulumi";

const installer = vi.hoisted(() => vi.fn());
vi.mock("@pulumi/pulumi/automation/index.js", () => ({ PulumiCommand: { install: installer } }));

let root;

beforeEach(() => {
  root = mkdtempSync(path.join(tmpdir(), "tools-"));
  mkdirSync(path.join(root, "bin"));
  vi.stubEnv("DROPBUCKET_CACHE", path.join(root, "cache"));
  vi.stubEnv("PATH", path.join(root, "bin"));
  installer.mockReset();
});

afterEach(() => {
  vi.unstubAllEnvs();
  rmSync(root, { recursive: true });
});

function putOnPath(name, script) {
  const file = path.join(root, "bin", name);
  writeFileSync(file, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return file;
}

test("callers that ask at once share one install", async () => {
  const install = vi.fn((folder) => writeFile(path.join(folder, "tool"), ""));
  const folders = await Promise.all([1, 2, 3].map(() => cached("tool", install)));
  expect(install).toHaveBeenCalledOnce();
  for (const folder of folders) expect(readdirSync(folder)).toContain("tool");
});

test("a failed install is not kept, and the next starts from an empty folder", async () => {
  const failing = (folder) => writeFile(path.join(folder, "half"), "").then(() => Promise.reject(new Error("offline")));
  await expect(cached("tool", failing)).rejects.toThrow("offline");
  expect(readdirSync(await cached("tool", async () => {}))).not.toContain("half");
});

test("a lock left by a process that has gone is taken over", async () => {
  mkdirSync(path.join(root, "cache"));
  symlinkSync(String(spawnSync(process.execPath, ["--version"]).pid), path.join(root, "cache/tool.lock"));
  await cached("tool", async () => {});
  expect(readdirSync(path.join(root, "cache"))).toEqual(["tool"]);
});

test("a Go tool comes from PATH, and without it or Go the error says what to install", async () => {
  const tool = { name: "lint", package: "example.com/lint", version: "v1.0.0" };
  await expect(goTool(tool)).rejects.toThrow("lint is not on PATH. Install it, or install Go");
  const onPath = putOnPath("lint", "");
  expect(await goTool(tool)).toBe(onPath);
});

test("Pulumi comes from PATH, else from Go, else from its installer", async () => {
  const source = async () => path.relative(root, await pulumiExecutable({}));
  putOnPath("go", "exit 1");
  expect(await source()).toBe("cache/pulumi-release/bin/pulumi");
  expect(installer).toHaveBeenCalledWith({ root: path.join(root, "cache/pulumi-release") });

  rmSync(path.join(root, "cache"), { recursive: true });
  putOnPath("go", "exit 0");
  putOnPath("pulumi", "echo v3.100.0");
  expect(await source()).toBe("cache/pulumi-v3.248.0/bin/pulumi");

  putOnPath("pulumi", "echo v3.250.1");
  expect(await source()).toBe("bin/pulumi");
  expect(installer).toHaveBeenCalledOnce();
});

test("once the installer has served, a Go build that fails is not tried on every start", async () => {
  putOnPath("go", `echo tried >> "${root}/tries"; exit 1`);
  await pulumiExecutable({});
  rmSync(path.join(root, "tries"));
  await pulumiExecutable({});
  expect(readdirSync(root)).not.toContain("tries");
});

test("with no source for Pulumi, the error says where to get it and why each failed", async () => {
  installer.mockRejectedValue(new Error("no network"));
  await expect(pulumiExecutable({})).rejects.toThrow(/needs the Pulumi CLI: install it.*install Go.*no network/s);
});
