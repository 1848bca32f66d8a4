import * as pulumi from "@pulumi/pulumi";
import { formatProblem, InvalidValue, type Path, type Problem } from "../../core/settings/problems";

/** Pulumi prints a `RunError` without a stack trace. */
export function settingsError(subject: string, problems: Problem[]): pulumi.RunError {
  const lines = [...new Set(problems.map(formatProblem))];
  const count = lines.length === 1 ? "a problem" : `${lines.length} problems`;
  const message = `${subject} has ${count}:\n${lines.map((line) => `  - ${line}`).join("\n")}`;
  return Object.defineProperties(new pulumi.RunError(message), {
    // Each resource and output that a late failure reaches would put "error serializing property" in front.
    message: { get: () => message, set: () => {} },
    // The runner formats the stack even so, and Node 20 takes many seconds over the frames of Pulumi's source maps.
    stack: { value: message },
  });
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

/** How messages name a component. */
export function subjectOf(className: string, name: string): string {
  return `${className} ${JSON.stringify(name)}`;
}
