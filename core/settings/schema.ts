// Building blocks for settings as people type them: spaces around values, one value for a list, numbers in quotes.
import { z } from "zod";
import { InvalidValue, type Path, type Problem, quote, suggest } from "./problems";

function expected(what: string): { error: (issue: { input?: unknown }) => string } {
  return {
    error: ({ input }) =>
      input === undefined ? `is missing. Set it to ${what}.` : `${quote(input)} is not valid. Use ${what}.`,
  };
}

/** Trimmed text. YAML reads a bare ID such as 1001 as a number, which is taken only while it is exact. */
export function text(what: string): z.ZodType<string> {
  return z.preprocess(
    (value) => {
      // The Pulumi CLI saves a long run of digits as text in this form.
      if (typeof value === "string" && /^\d\.\d+e\+\d+$/.test(value)) return Number(value);
      return Number.isSafeInteger(value) ? String(value) : value;
    },
    z
      .string({
        error: (issue) =>
          typeof issue.input === "number"
            ? "is a number that may have lost digits. Put the whole value in quotes, in the stack's YAML file."
            : expected(what).error(issue),
      })
      .trim()
      .refine(
        (value) => !value.includes("\0"),
        "holds NUL characters, as a UTF-16 file does when read as UTF-8. Save it as UTF-8.",
      ),
  );
}

/** Text that passes through `check`, which returns the value to use or throws `InvalidValue`. */
export function checkedText<T>(what: string, check: (value: string) => T): z.ZodType<T> {
  return text(what).transform((value, context) => {
    try {
      return check(value);
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  });
}

export function matching(pattern: RegExp, what: string): z.ZodType<string> {
  return checkedText(what, (value) => {
    if (!pattern.test(value)) throw new InvalidValue(expected(what).error({ input: value }));
    return value;
  });
}

/** One of a few words, in any letter case. */
export function oneOf<T extends string>(choices: readonly T[]): z.ZodType<T> {
  return checkedText(`one of: ${choices.join(", ")}`, (value) => {
    const choice = choices.find((candidate) => candidate.toLowerCase() === value.toLowerCase());
    if (choice === undefined) throw new InvalidValue(`${quote(value)} is not known. ${suggest(value, choices)}`);
    return choice;
  });
}

export function integer(min: number, max: number): z.ZodType<number> {
  const message = expected(`a whole number from ${min} to ${max}`);
  return z.preprocess(
    (value) => (typeof value === "string" && /^\s*-?\d+\s*$/.test(value) ? Number(value) : value),
    z.custom<number>((value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max, message),
  );
}

export const flag: z.ZodType<boolean> = z.preprocess(
  (value) => (typeof value === "string" && /^\s*(true|false)\s*$/i.test(value) ? /true/i.test(value) : value),
  z.boolean(expected("true or false")),
);

/** A list of `min` to `max` items. A single value stands for a list of one. */
export function listOf<T>(item: z.ZodType<T>, what: string, min = 1, max = Infinity): z.ZodType<T[]> {
  return z.preprocess(
    (value) => (value === undefined || Array.isArray(value) ? value : [value]),
    z
      .array(item, expected(`a list of ${what}`))
      .min(min, `is empty. List one or more ${what}.`)
      .max(max, {
        error: ({ input }) => `has ${(input as unknown[]).length} ${what}, and AWS allows ${max}. Remove some.`,
      }),
  );
}

/** As `listOf`, with repeats dropped. */
export function setOf<T>(item: z.ZodType<T>, what: string, min = 1, max = Infinity): z.ZodType<T[]> {
  return listOf(item, what, min, max).transform((items) => [...new Set(items)]);
}

export function unknownKey(key: string, known: string[]): string {
  if (/^\w+[.[]/.test(key) && known.includes(key.split(/[.[]/)[0] ?? "")) {
    return 'is a path, written as one key. In stack config, remove it with "pulumi config rm", and set it again with --path.';
  }
  if (key === "region") return "is not a setting. It belongs to the AWS provider: in stack config, set aws:region.";
  return `is not a setting. ${suggest(key, known)}`;
}

/** An object in which a misspelt key is an error that suggests the right one. */
export function strictGroup<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === "unrecognized_keys"
        ? issue.keys.map((key) => `${quote(key)} ${unknownKey(key, known)}`).join(" ")
        : expected(`an object with the keys ${known.join(", ")}`).error(issue),
  });
}

export type Parsed<T> = { value: T; problems?: undefined } | { value?: undefined; problems: Problem[] };

/** The clean value, or every problem with it, each under `path`. */
export function parse<T>(schema: z.ZodType<T>, input: unknown, path: Path): Parsed<T> {
  const result = schema.safeParse(input);
  if (result.success) return { value: result.data };
  return {
    problems: result.error.issues.map((issue) => ({
      path: [...path, ...(issue.path as Path)],
      message: (issue.code === "invalid_key" && issue.issues[0]?.message) || issue.message,
    })),
  };
}
