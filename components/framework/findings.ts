import * as pulumi from "@pulumi/pulumi";
import { formatProblem, InvalidValue, type Path, type Problem } from "../../core/settings/problems";
import { finalError } from "./pulumi-internals";

/** Thrown on reading a setting that is invalid, or an output that has not resolved. */
export class NotKnown {}

/** What can be read now of something that may not be known. */
export function ifKnown<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof NotKnown) return undefined;
    throw error;
  }
}

/** Collects what the rules find, so that every problem is reported at once. */
export class Findings {
  readonly errors: Problem[] = [];
  readonly warnings: Problem[] = [];

  /** Runs one rule. It is passed over if it reads a setting that is not known, and runs again once more is. */
  check(path: Path, rule: () => void): void {
    try {
      rule();
    } catch (error) {
      if (error instanceof InvalidValue) this.errors.push({ path, message: error.message });
      else if (!(error instanceof NotKnown)) throw error;
    }
  }

  /** Refuses the setting at `path` if the rule gives a reason. */
  refuse(path: Path, reason: () => string | false | undefined): void {
    this.#note(this.errors, path, reason);
  }

  warn(path: Path, reason: () => string | false | undefined): void {
    this.#note(this.warnings, path, reason);
  }

  #note(list: Problem[], path: Path, reason: () => string | false | undefined): void {
    this.check(path, () => {
      const message = reason();
      if (message) list.push({ path, message });
    });
  }
}

export function settingsError(subject: string, problems: Problem[]): pulumi.RunError {
  const lines = [...new Set(problems.map(formatProblem))];
  const count = lines.length === 1 ? "a problem" : `${lines.length} problems`;
  const message = `${subject} has ${count}:\n${lines.map((line) => `  - ${line}`).join("\n")}`;
  return finalError(message);
}

/** Throws if there is any reason against the setting. */
export function refuseIfAny(subject: string, path: Path, reasons: string[]): void {
  const problems = reasons.map((message) => ({ path, message }));
  if (problems.length > 0) throw settingsError(subject, problems);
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
