#!/usr/bin/env node
import { suggest } from "../../core/settings/problems";
import { commandHelp, helpTable, parseCommandLine, print, quoteArgument, tell, UsageError } from "./command";
import { COMMANDS } from "./commands";

function overview(): string {
  const commands = helpTable(Object.entries(COMMANDS).map(([name, { summary }]) => [name, summary]));
  return `Usage: dropbucket COMMAND [flags]

Commands:
${commands}

"dropbucket COMMAND --help" lists a command's flags, and "dropbucket --version" prints the version.
A FILE may be "-" for standard input.`;
}

function asksForHelp(args: string[]): boolean {
  const flags = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  return flags.includes("--help") || flags.includes("-h");
}

async function runCommand(name: string, args: string[]): Promise<number> {
  const entry = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!entry) {
    const choices = name.startsWith("-") ? ["--help", "--version"] : Object.keys(COMMANDS);
    throw new Error(`${quoteArgument(name)} is not a command. ${suggest(name, choices)}`);
  }
  const { command } = await entry.load();
  if (asksForHelp(args)) {
    print(commandHelp(name, entry.summary, command));
    return 0;
  }
  try {
    return await command.run(...parseCommandLine(command, args));
  } catch (error) {
    throw error instanceof UsageError ? new Error(`${error.message} See "dropbucket ${name} --help".`) : error;
  }
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === undefined) {
    tell(overview());
    return 1;
  }
  if (name === "help" && args[0]) return runCommand(args[0], ["--help"]);
  if (name === "help" || asksForHelp([name])) print(overview());
  else if (name === "--version" || name === "-v") print(require("dropbucket/package.json").version);
  else return runCommand(name, args);
  return 0;
}

function fail(error: unknown): void {
  const detail = error instanceof Error ? (process.env.DROPBUCKET_DEBUG ? error.stack : error.message) : error;
  tell(`dropbucket: ${detail}`);
  process.exitCode = 1;
}

// A reader such as `head` may close the pipe early. The exit code must still be the command's own.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") return;
    if (stream === process.stdout) fail(error);
    process.exitCode = 1;
  });
}

// process.exit() would drop output that a pipe has not yet taken, so the process ends by itself.
main(process.argv.slice(2)).then((code) => {
  process.exitCode ||= code;
}, fail);
