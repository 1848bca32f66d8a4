import { InvalidValue, type Path, type Problem } from "../../core/settings/problems";

/** Thrown on reading a setting that is invalid, or an output that has not resolved. */
export class NotKnown {}

/** A group of settings, and where the user wrote it. */
export interface At<Settings> {
  path: Path;
  settings: Settings;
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

  /** The groups of a record by name, without those that are not known. */
  groupsOf<Settings>(key: string, record: () => Record<string, Settings> | undefined): At<Settings>[] {
    const groups: At<Settings>[] = [];
    this.check([], () => {
      const byName = record() ?? {};
      for (const name of Object.keys(byName)) {
        this.check([], () => {
          const settings = byName[name];
          if (settings) groups.push({ path: [key, name], settings });
        });
      }
    });
    return groups;
  }

  #note(list: Problem[], path: Path, reason: () => string | false | undefined): void {
    this.check(path, () => {
      const message = reason();
      if (message) list.push({ path, message });
    });
  }
}
