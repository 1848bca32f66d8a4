/** The environment variable that holds the runner's settings, as JSON. */
export const SETTINGS_VARIABLE = "DROPBUCKET_RUNNER";

export interface RunnerSettings {
  /** The program's folder. */
  dir: string;
  /** Whether the runner compiles TypeScript. A project may leave that to a loader of its own. */
  typescript: boolean;
  tsconfig: string;
  /** Where compiled files are kept between runs. */
  cache: string;
  /** Gets a line of JSON for each file that the program reads: its path and its stamp. */
  sourcesLog: string;
}

/** What only the engine knows. It comes on file descriptor 3, as JSON, when the program is to start. */
export interface RunOrder {
  args: string[];
  env: Record<string, string>;
}

export const runnerSettings = (): RunnerSettings => JSON.parse(process.env[SETTINGS_VARIABLE] ?? "");
