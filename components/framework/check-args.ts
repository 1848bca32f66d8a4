// Checks each setting on its own, so that one unknown or secret output leaves the other settings known and readable.
import * as pulumi from "@pulumi/pulumi";
import { z } from "zod";
import { formatProblem, type Path, type Problem, quote } from "../../core/settings/problems";
import { parse, unknownKey } from "../../core/settings/schema";
import { holdsDeferred, isDeferred } from "./derive";
import { Findings, NotKnown, settingsError, warn } from "./findings";

/** Has the compiler hold a zod shape to a hand-written interface: the same keys, and values that fit. */
export type ShapeOf<Args> = { [Key in keyof Args]-?: z.ZodType<Args[Key]> };

/** The arguments cleaned and with their defaults, each still an input where the interface takes one. */
export type Checked<Args, Settings> = {
  [Key in keyof Settings]: Key extends keyof Args
    ? CheckedValue<NonNullable<Args[Key]>, NonNullable<Settings[Key]>> | Extract<Settings[Key], undefined>
    : never;
};
type CheckedValue<Arg, Setting> = [Extract<Arg, Promise<unknown>>] extends [never]
  ? Setting extends object
    ? Checked<Arg, Setting>
    : Setting
  : pulumi.Input<Setting>;

/** Rules that span settings. They read clean, plain values. */
type Rules = (known: Bag, findings: Findings) => void;

type Bag = Record<string, unknown>;

/** Settings that decide which resources exist, by their value or by being given. Neither can wait for an output. */
const deciders = new WeakMap<z.ZodType, "value" | "presence">();

export function decidesByValue<Schema extends z.ZodType>(schema: Schema): Schema {
  deciders.set(schema, "value");
  return schema;
}

export function decidesByPresence<Schema extends z.ZodType>(schema: Schema): Schema {
  deciders.set(schema, "presence");
  return schema;
}

const outlivers = new WeakSet<z.ZodType>();

/** Marks a setting that still counts when its group has `enabled: false`. The group's others are then ignored. */
export function countsWhenOff<Schema extends z.ZodType>(schema: Schema): Schema {
  outlivers.add(schema);
  return schema;
}

const sources = new WeakMap<object, unknown>();

/** The argument that a checked output came from, which tells whether two settings were given the very same one. */
export function sourceOf(checked: unknown): unknown {
  return isDeferred(checked) ? sources.get(checked as object) : checked;
}

const MUST_BE_PLAIN = "decides which resources exist, so it cannot wait for an output. Give a plain value.";

function isBag(value: unknown): value is Bag {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !isDeferred(value);
}

function notKnown(): never {
  throw new NotKnown();
}

class ArgsCheck {
  readonly problems: Problem[] = [];
  readonly pending: pulumi.Output<unknown>[] = [];
  /** The clean values so far. Reading one that is not known throws `NotKnown`. */
  readonly known: Bag = {};
  readonly #warned = new Set<string>();

  constructor(
    readonly subject: string,
    readonly rules: Rules,
  ) {}

  /** Throws every problem found so far, and logs each new warning. */
  conclude(): void {
    const findings = new Findings();
    findings.check([], () => this.rules(this.known, findings));
    for (const warning of findings.warnings) {
      if (!this.#warned.has(formatProblem(warning))) warn(this.subject, warning);
      this.#warned.add(formatProblem(warning));
    }
    const errors = [...this.problems, ...findings.errors];
    if (errors.length > 0) throw settingsError(this.subject, errors);
  }

  group(shape: Record<string, z.ZodType>, given: Bag, path: Path, known: Bag): Bag {
    this.#refuseUnknownKeys(shape, given, path);
    const checked: Bag = {};
    for (const [key, schema] of Object.entries(shape)) {
      const settle = (value: unknown): void => {
        Object.defineProperty(known, key, { value, enumerable: true, configurable: true });
      };
      Object.defineProperty(known, key, { get: notKnown, enumerable: true, configurable: true });
      // YAML's empty value and other languages' None mean "not given".
      checked[key] = this.#setting(schema, given[key] ?? undefined, [...path, key], settle);
    }
    return checked;
  }

  #refuseUnknownKeys(shape: object, given: Bag, path: Path): void {
    for (const key of Object.keys(given)) {
      if (Object.hasOwn(shape, key)) continue;
      this.problems.push({ path: [...path, key], message: unknownKey(key, Object.keys(shape)) });
    }
  }

  #refuse(path: Path, message: string): undefined {
    this.problems.push({ path, message });
    return undefined;
  }

  #setting(schema: z.ZodType, given: unknown, path: Path, settle: (value: unknown) => void): unknown {
    if (given === undefined && schema instanceof z.ZodObject) {
      return this.#refuse(
        path,
        `is missing. Give an object, whose settings are ${Object.keys(schema.shape).join(", ")}.`,
      );
    }
    const inner = schema instanceof z.ZodOptional ? schema.unwrap() : schema;
    if (given !== undefined && (inner instanceof z.ZodObject || inner instanceof z.ZodRecord)) {
      return this.#nested(inner, given, path, settle);
    }
    if (!holdsDeferred(given)) return this.#leaf(schema, given, path, settle);
    if (deciders.get(schema) === "value") return this.#refuse(path, MUST_BE_PLAIN);
    return this.#later(given, (value) => {
      const vanished = value === undefined && deciders.has(schema);
      if (vanished) return this.#refuse(path, "is an output with no value. Give it one, or leave the setting out.");
      return this.#leaf(schema, value, path, settle);
    });
  }

  #leaf(schema: z.ZodType, given: unknown, path: Path, settle: (value: unknown) => void): unknown {
    const { value, problems } = parse(schema, given, path);
    if (problems) this.problems.push(...problems);
    else settle(value);
    return value;
  }

  #later(given: unknown, check: (value: unknown) => unknown): pulumi.Output<unknown> {
    const checked = pulumi.output({ given }).apply(({ given: value }) => {
      const clean = check(value ?? undefined);
      this.conclude();
      return clean;
    });
    this.pending.push(checked);
    sources.set(checked, given);
    return checked;
  }

  /** A group of settings, or a record of groups by name. */
  #nested(schema: z.ZodObject | z.ZodRecord, given: unknown, path: Path, settle: (value: unknown) => void): unknown {
    const isRecord = schema instanceof z.ZodRecord;
    if (isDeferred(given) && isRecord) return this.#refuse(path, MUST_BE_PLAIN);
    const fields = isDeferred(given) && !isRecord ? this.#spread(schema.shape, given, path) : given;
    if (!isBag(fields)) {
      const hint = !isRecord && "enabled" in schema.shape ? ` Set ${path.join(".")}.enabled to true or false.` : "";
      return this.#refuse(path, `${quote(fields)} is not a group of settings.${hint || " Give an object."}`);
    }

    const shape = isRecord
      ? Object.fromEntries(Object.keys(fields).map((name) => [name, schema.valueType]))
      : schema.shape;
    let counted = fields;
    if (!isRecord && shape.enabled && parse(shape.enabled, fields.enabled, path).value === false) {
      this.#refuseUnknownKeys(shape, fields, path);
      const kept = Object.entries(fields).filter(([key, value]) => value != null && outlivers.has(shape[key]));
      if (kept.length === 0) return settle(undefined);
      counted = { enabled: false, ...Object.fromEntries(kept) };
    }
    const known: Bag = {};
    settle(known);
    return this.group(shape, counted, path, known);
  }

  /** Turns a group that is one output into a group of outputs, which it can be while it decides nothing. */
  #spread(shape: Record<string, z.ZodType>, given: unknown, path: Path): Bag {
    const decides = (key: string): boolean => deciders.has(shape[key] as z.ZodType);
    const whole = this.#later(given, (value) => {
      if (!isBag(value)) return this.#refuse(path, `${quote(value)} is not a group of settings. Give an object.`);
      this.#refuseUnknownKeys(shape, value, path);
      for (const key of Object.keys(shape).filter((key) => decides(key) && value[key] != null)) {
        this.#refuse([...path, key], "decides which resources exist. Give a plain group whose settings are outputs.");
      }
      return value;
    });
    const keys = Object.keys(shape).filter((key) => !decides(key));
    return Object.fromEntries(keys.map((key) => [key, whole.apply((value) => (value as Bag)[key])]));
  }
}

/** Throws at once for plain values. Outputs are checked as they resolve, and `pending` lists those checks. */
export function checkArgs(
  subject: string,
  args: object,
  schema: z.ZodObject,
  rules: Rules = () => {},
): { settings: Bag; pending: pulumi.Output<unknown>[] } {
  const check = new ArgsCheck(subject, rules);
  const settings = check.group(schema.shape, (args ?? {}) as Bag, [], check.known);
  check.conclude();
  return { settings, pending: check.pending };
}
