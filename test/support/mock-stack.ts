// Deploys one program after another against the mocks, each seeing the state that the last one left.
import { entriesIn } from "./entries";
import { type MockOptions, runProgram, runUploads } from "./mocks";

export class MockStack {
  constructor(public state: any[] = []) {}

  /** Leaves the state as it is. A function is a whole program, and anything else the settings of `runUploads`. */
  async preview(program: object | (() => unknown), options: MockOptions = {}) {
    const withState = { ...options, state: this.state };
    const run = await (typeof program === "function"
      ? runProgram(program as any, withState)
      : runUploads(program, withState));
    return { ...run, entries: entriesIn(run.message) };
  }

  async up(program: object | (() => unknown), options: MockOptions = {}) {
    const run = await this.preview(program, options);
    if (run.error) throw run.error;
    this.state = run.state;
    return run;
  }

  /** Deploys the settings with whatever entries they need. */
  async force(args: object, options: MockOptions = {}) {
    const { entries } = await this.preview(args, options);
    return this.up({ ...args, acceptChanges: entries }, options);
  }
}

/** A stack that has been through these settings, one after another. */
export async function stackAfter(...steps: object[]): Promise<MockStack> {
  const stack = new MockStack();
  for (const args of steps) await stack.force(args);
  return stack;
}
