// Reading JSON that others wrote. zod would do it, but would double the Lambda's size and slow its start.
import { InvalidValue, quote } from "../settings/problems";

/** A sort of value, and its name in an error. */
export interface Shape<T> {
  is(value: unknown): value is T;
  what: string;
}

export function shape<T>(what: string, is: (value: unknown) => boolean): Shape<T> {
  return { what, is: is as Shape<T>["is"] };
}

export function textLike(pattern: RegExp, what: string): Shape<string> {
  return shape(what, (value) => typeof value === "string" && pattern.test(value));
}

export function wholeNumber(min: number, max: number): Shape<number> {
  const what = `a whole number from ${min} to ${max}`;
  return shape(what, (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max);
}

export function listOf<T>(item: Shape<T>, what: string, max = Infinity): Shape<T[]> {
  return shape(
    what,
    (value) => Array.isArray(value) && value.length > 0 && value.length <= max && value.every(item.is),
  );
}

export const TEXT = textLike(/./s, "text that is not empty");
export const TEXTS = listOf(TEXT, "a list of one or more texts");
export const FLAG = shape<boolean>("true or false", (value) => typeof value === "boolean");
export const OBJECT = shape<Record<string, unknown>>(
  "an object",
  (value) => typeof value === "object" && value !== null && !Array.isArray(value),
);
export const TEXT_MAP = shape<Record<string, string>>(
  "an object whose values are text",
  (value) => OBJECT.is(value) && Object.values(value).every((item) => typeof item === "string"),
);
export const WEB_URL = shape<string>(
  "a whole http or https URL",
  (value) => typeof value === "string" && /^https?:\/\//.test(value) && URL.canParse(value),
);

/** An object's fields, each checked as it is read. A bad one throws `InvalidValue`. Unknown fields are ignored. */
export class Fields {
  readonly #values: Record<string, unknown>;
  readonly #path: string;

  /** `path` goes before a field's name in errors. */
  constructor(values: unknown, path = "") {
    if (!OBJECT.is(values)) throw new InvalidValue(`${quote(values)} is not a JSON object. Use one with named fields.`);
    this.#values = values;
    this.#path = path;
  }

  optional<T>(name: string, expected: Shape<T>): T | undefined {
    const value = this.#values[name] ?? undefined;
    if (value === undefined || expected.is(value)) return value;
    throw new InvalidValue(`${this.#path}${name}: ${quote(value)} is not valid. Use ${expected.what}.`);
  }

  required<T>(name: string, expected: Shape<T>): T {
    const value = this.optional(name, expected);
    if (value === undefined) throw new InvalidValue(`${this.#path}${name}: is missing. Set it to ${expected.what}.`);
    return value;
  }
}
