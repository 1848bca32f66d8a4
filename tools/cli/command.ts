import { parseArgs } from "node:util";
import { quote, suggest } from "../../core/settings/problems";

export interface Flag {
  type: "string" | "boolean";
  /** One line for `--help`. */
  help: string;
  /** What `--help` shows after a string flag, such as `FILE`. */
  value?: string;
  /** The only values that a string flag takes, in any letter case. */
  choices?: readonly string[];
  /** Whether a string flag may be repeated, which gives a list. */
  multiple?: boolean;
}

export type Flags = Record<string, Flag>;

type TextOf<F extends Flag> = F extends { choices: readonly (infer Choice)[] } ? Choice : string;

/** A boolean flag is false and a repeatable one empty when absent. */
export type FlagValues<F extends Flags> = {
  [Name in keyof F]: F[Name]["type"] extends "boolean"
    ? boolean
    : F[Name] extends { multiple: true }
      ? TextOf<F[Name]>[]
      : TextOf<F[Name]> | undefined;
};

export interface Command<F extends Flags = Flags, Operands extends readonly string[] = readonly string[]> {
  /** The names of the positional arguments, all required, such as `["FILE"]`. */
  operands: Operands;
  /** What the arguments after `--` are, such as `COMMAND`. Without this, they are operands. */
  rest?: string;
  flags: F;
  /** Shown by `--help`, under the flags. */
  notes?: string;
  /** Returns the exit code. An error that it throws is printed as its message alone, with exit code 1. */
  run(flags: FlagValues<F>, operands: { [Index in keyof Operands]: string }, rest: string[]): Promise<number>;
}

/** A mistake in the command line. Its message is followed by a pointer to `--help`. */
export class UsageError extends Error {}

export function defineCommand<const F extends Flags, const Operands extends readonly string[]>(
  command: Command<F, Operands>,
): Command {
  return command as unknown as Command;
}

/** Writes a result, and a newline, to standard output. */
export function print(text: string): void {
  process.stdout.write(`${text}\n`);
}

/** Writes a message, and a newline, to standard error. */
export function tell(text: string): void {
  process.stderr.write(`${text}\n`);
}

/** A mistyped argument as a message may show it. A token pasted in the wrong place must not reach a log. */
export function quoteArgument(typed: string): string {
  return /eyJ[\w-]{8,}|^bearer\s|^[\w+=.~-]{100,}$/i.test(typed) ? "(a value that looks like a token)" : quote(typed);
}

function checkedValue(name: string, flag: Flag, value: string | undefined, inline: boolean): string {
  if (value === undefined || (!inline && value.startsWith("--"))) {
    throw new UsageError(`--${name} needs a value: ${flag.choices?.join(", ") ?? flag.value ?? "VALUE"}.`);
  }
  if (!flag.choices) return value;
  const choice = flag.choices.find((candidate) => candidate.toLowerCase() === value.trim().toLowerCase());
  if (choice !== undefined) return choice;
  throw new UsageError(`--${name} ${quoteArgument(value)} is not known. ${suggest(value, flag.choices)}`);
}

export function parseCommandLine(command: Command, line: string[]): Parameters<Command["run"]> {
  const end = command.rest && line.includes("--") ? line.indexOf("--") : line.length;
  const args = line.slice(0, end);
  const options = Object.fromEntries(Object.entries(command.flags).map(([name, { type }]) => [name, { type }]));
  const { tokens, positionals } = parseArgs({ args, options, strict: false, tokens: true });
  const values: Record<string, boolean | string | string[] | undefined> = {};
  for (const [name, flag] of Object.entries(command.flags)) {
    values[name] = flag.type === "boolean" ? false : flag.multiple ? [] : undefined;
  }

  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const { name, rawName, value, inlineValue = false } = token;
    const flag = Object.hasOwn(command.flags, name) ? command.flags[name] : undefined;
    const earlier = values[name];
    if (!flag) {
      const known = [...Object.keys(command.flags), "help"].map((it) => `--${it}`);
      const typed = args[token.index]?.split("=")[0] ?? rawName;
      throw new UsageError(`${quoteArgument(typed)} is not a flag of this command. ${suggest(typed, known)}`);
    }
    if (flag.type === "boolean") {
      if (value !== undefined) throw new UsageError(`${rawName} takes no value. Give it alone, or leave it out.`);
      values[name] = true;
    } else if (Array.isArray(earlier)) {
      earlier.push(checkedValue(name, flag, value, inlineValue));
    } else {
      if (earlier !== undefined) throw new UsageError(`${rawName} is given twice. Give it once.`);
      values[name] = checkedValue(name, flag, value, inlineValue);
    }
  }

  const missing = command.operands[positionals.length];
  if (missing) throw new UsageError(`${missing} is missing.`);
  const extra = positionals[command.operands.length];
  if (extra !== undefined) throw new UsageError(`${quoteArgument(extra)} is one argument too many.`);
  return [values as FlagValues<Flags>, positionals, line.slice(end + 1)];
}

/** Rows of a name and its help, aligned. */
export function helpTable(rows: [string, string][]): string {
  const width = Math.max(...rows.map(([name]) => name.length));
  return rows.map(([name, help]) => `  ${name.padEnd(width)}  ${help}`).join("\n");
}

export function commandHelp(name: string, summary: string, command: Command): string {
  const rows = Object.entries(command.flags).map(([flagName, flag]): [string, string] => [
    flag.type === "boolean" ? `--${flagName}` : `--${flagName} ${flag.choices?.join("|") ?? flag.value ?? "VALUE"}`,
    flag.help,
  ]);
  const usage = [
    "Usage: dropbucket",
    name,
    ...command.operands,
    command.rest ? `[flags] [-- ${command.rest}]` : "[flags]",
  ].join(" ");
  const flags = `Flags:\n${helpTable([...rows, ["--help", "Show this text."]])}`;
  return [usage, summary, flags, command.notes].filter(Boolean).join("\n\n");
}
