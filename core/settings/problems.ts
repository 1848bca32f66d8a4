import { editDistance } from "../text/edit-distance";

export type Path = (string | number)[];

/** One thing wrong with a setting. The message says what came, why it fails and the fix. */
export interface Problem {
  path: Path;
  message: string;
}

/** Thrown by a function that checks one value, and does not know that value's path. */
export class InvalidValue extends Error {}

export function formatPath(path: Path): string {
  return path.map((step, index) => (typeof step === "number" ? `[${step}]` : index ? `.${step}` : step)).join("");
}

export function formatProblem({ path, message }: Problem): string {
  return path.length > 0 ? `${formatPath(path)}: ${message}` : message;
}

/** A user's value as it appears in a message: quoted, on one line and of bounded length. */
export function quote(value: unknown): string {
  const text = JSON.stringify(value) ?? String(value);
  return text.length > 200 ? `${text.slice(0, 200)}...` : text;
}

/** "Did you mean ...?" where a choice is close to what was typed, and otherwise the list of choices. */
export function suggest(typed: string, choices: readonly string[]): string {
  const [closest] = choices
    .map((choice) => ({ choice, distance: editDistance(typed.slice(0, 100).toLowerCase(), choice.toLowerCase()) }))
    .filter(({ choice, distance }) => distance <= Math.max(2, choice.length / 3))
    .sort((a, b) => a.distance - b.distance);
  return closest ? `Did you mean "${closest.choice}"?` : `Use one of: ${choices.join(", ")}.`;
}
