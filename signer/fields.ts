// Reading JSON that others wrote. zod would do it, but would double the Lambda's size and slow its start.
import { quote } from "../core/settings/problems";
import { SignerError } from "./errors";

/** A kind of value, and its name in an error. */
export interface Kind<T> {
  is(value: unknown): value is T;
  what: string;
}

export function kind<T>(what: string, is: (value: unknown) => boolean): Kind<T> {
  return { what, is: is as Kind<T>["is"] };
}

export function textLike(pattern: RegExp, what: string): Kind<string> {
  return kind(what, (value) => typeof value === "string" && pattern.test(value));
}

export function wholeNumber(min: number, max: number): Kind<number> {
  const what = `a whole number from ${min} to ${max}`;
  return kind(what, (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max);
}

export function listOf<T>(item: Kind<T>, what: string, max = Infinity): Kind<T[]> {
  return kind(what, (value) => Array.isArray(value) && value.length > 0 && value.length <= max && value.every(item.is));
}

export const TEXT = textLike(/./s, "text that is not empty");
export const FLAG = kind<boolean>("true or false", (value) => typeof value === "boolean");
export const OBJECT = kind<Record<string, unknown>>(
  "an object",
  (value) => typeof value === "object" && value !== null && !Array.isArray(value),
);
export const TEXT_MAP = kind<Record<string, string>>(
  "an object whose values are text",
  (value) => OBJECT.is(value) && Object.values(value).every((item) => typeof item === "string"),
);
export const WEB_URL = kind<string>(
  "a whole http or https URL",
  (value) => typeof value === "string" && /^https?:\/\//.test(value) && URL.canParse(value),
);

function badRequest(message: string): Error {
  return new SignerError("BadRequest", message);
}

/** An object's fields, each checked as it is read. Unknown fields are ignored, as a newer page may send more. */
export class Fields {
  readonly #values: Record<string, unknown>;
  readonly #refuse: (message: string) => Error;

  constructor(values: unknown, refuse = badRequest) {
    if (!OBJECT.is(values)) throw refuse(`${quote(values)} is not a JSON object. Use one with named fields.`);
    this.#values = values;
    this.#refuse = refuse;
  }

  optional<T>(name: string, expected: Kind<T>): T | undefined {
    const value = this.#values[name] ?? undefined;
    if (value === undefined || expected.is(value)) return value;
    throw this.#refuse(`${name}: ${quote(value)} is not valid. Use ${expected.what}.`);
  }

  required<T>(name: string, expected: Kind<T>): T {
    const value = this.optional(name, expected);
    if (value === undefined) throw this.#refuse(`${name}: is missing. Set it to ${expected.what}.`);
    return value;
  }
}
