import { expect, test } from "vitest";
import { createPool } from "../../client/network/pool";

test("tasks take free places in order, and one that gives up its wait never runs", async () => {
  const pool = createPool(() => 2);
  const started: number[] = [];
  const endings: (() => void)[] = [];
  const controllers = [0, 1, 2, 3].map(() => new AbortController());
  const tasks = controllers.map(({ signal }, index) =>
    pool(signal, () => {
      started.push(index);
      return new Promise<void>((end) => endings.push(end));
    }),
  );
  controllers[2].abort(new Error("gave up"));
  await expect(tasks[2]).rejects.toThrow("gave up");
  expect(started).toEqual([0, 1]);
  endings[0]();
  await tasks[0];
  expect(started).toEqual([0, 1, 3]);
});

test("a task may take several places, and a pool that has grown starts more", () => {
  let places = 3;
  const pool = createPool(() => places);
  const weighed: number[] = [];
  for (const index of [0, 1, 2, 3, 4]) {
    pool(
      new AbortController().signal,
      () => new Promise(() => {}),
      () => weighed.push(index) && 2,
    );
  }
  expect(weighed).toEqual([0, 1]);
  places = 8;
  pool.fill();
  expect(weighed).toEqual([0, 1, 2, 3]);
});
