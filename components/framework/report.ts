import * as pulumi from "@pulumi/pulumi";
import { formatProblem, InvalidValue, type Path, type Problem } from "../../core/settings/problems";
import { finalError } from "./pulumi-internals";

export function settingsError(subject: string, problems: Problem[]): pulumi.RunError {
  const lines = [...new Set(problems.map(formatProblem))];
  const count = lines.length === 1 ? "a problem" : `${lines.length} problems`;
  const message = `${subject} has ${count}:\n${lines.map((line) => `  - ${line}`).join("\n")}`;
  return finalError(message);
}

/** Runs a pure function, and lays any `InvalidValue` at the setting that caused it. */
export function blaming<T>(subject: string, path: Path, compute: () => T): T {
  try {
    return compute();
  } catch (error) {
    throw error instanceof InvalidValue ? settingsError(subject, [{ path, message: error.message }]) : error;
  }
}

export function warn(subject: string, problem: Problem): void {
  void pulumi.log.warn(`${subject}: ${formatProblem(problem)}`);
}
