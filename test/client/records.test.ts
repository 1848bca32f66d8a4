import { afterEach, expect, test, vi } from "vitest";
import { recordId, recordsOf } from "../../client/transfers/resume-records";

afterEach(() => void vi.unstubAllGlobals());

test("old and damaged records are removed, and later formats and the app's own data are left alone", () => {
  const id = (name: string) => recordId("media", "user", { name, size: 9, contentType: "text/plain" });
  const record = (daysAgo: number) =>
    JSON.stringify({ key: "k", ticket: "t", partSize: 5, parts: {}, savedAt: Date.now() - daysAgo * 86_400_000 });
  const kept = { [id("fresh")]: record(29), 'dropbucket:2:["media"]': "later", theme: "dark" };
  const storage = Object.create({
    getItem: (key: string) => storage[key],
    removeItem: (key: string) => delete storage[key],
  });
  vi.stubGlobal("localStorage", Object.assign(storage, kept, { [id("old")]: record(31), [id("damaged")]: "{" }));

  expect(recordsOf("media", "user")).toEqual([{ id: id("fresh"), name: "fresh", size: 9, contentType: "text/plain" }]);
  expect(recordsOf("other", "user")).toEqual([]);
  expect({ ...storage }).toEqual(kept);
});
