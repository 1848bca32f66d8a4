import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { createPool } from "../../client/pool";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Tasks that last a given time, with a log of when each starts. */
function tasksIn(pool) {
  const started: string[] = [];
  const add = (name: string, ms: number, signal = new AbortController().signal) =>
    pool(name.startsWith("small"), signal, (turn: AbortSignal) => {
      started.push(name);
      return new Promise((resolve, reject) => {
        setTimeout(resolve, ms, name);
        turn.onabort = reject;
      });
    });
  return { started, add };
}

test("urgent tasks go first, and no more run than there are places", async () => {
  const { started, add } = tasksIn(createPool(2));
  for (const name of ["part 1", "part 2", "part 3", "small"]) add(name, 1000);
  await vi.advanceTimersByTimeAsync(999);
  expect(started).toEqual(["part 1", "part 2"]);
  await vi.runAllTimersAsync();
  expect(started.slice(2)).toEqual(["small", "part 3"]);
});

test("however many urgent tasks wait, they take one place, from the youngest task, which then runs again", async () => {
  const { started, add } = tasksIn(createPool(3, true));
  const parts = ["part 1", "part 2", "part 3"].map((name) => add(name, 60_000));
  for (const name of ["small 1", "small 2", "small 3"]) add(name, 1000);
  await vi.advanceTimersByTimeAsync(4000);
  expect(started.slice(3)).toEqual(["small 1", "small 2", "small 3", "part 3"]);
  await vi.runAllTimersAsync();
  expect(await Promise.all(parts)).toEqual(["part 1", "part 2", "part 3"]);
});

test("an aborted task leaves the queue at once, and never runs", async () => {
  const { started, add } = tasksIn(createPool(1));
  const controller = new AbortController();
  add("part 1", 1000);
  const waiting = add("part 2", 1000, controller.signal);
  add("part 3", 1000);
  controller.abort("stopped");
  await expect(waiting).rejects.toBe("stopped");
  await vi.runAllTimersAsync();
  expect(started).toEqual(["part 1", "part 3"]);
});
