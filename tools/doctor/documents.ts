import { formatProblem, InvalidValue, type Problem } from "../../core/settings/problems";

const MAX_LISTED_PROBLEMS = 20;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** An error that lists a file's problems, worded to follow the file's name. */
export function invalidSettings(problems: Problem[]): InvalidValue {
  const lines = problems.slice(0, MAX_LISTED_PROBLEMS).map(formatProblem);
  if (problems.length > lines.length) lines.push(`and ${problems.length - lines.length} more`);
  return new InvalidValue([`has ${problems.length === 1 ? "a problem" : "problems"}:`, ...lines].join("\n  "));
}
