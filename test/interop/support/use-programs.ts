import { afterAll, beforeAll } from "vitest";
import { type Programs, programGroup } from "./program";

/** Runs a server for the test file. The fields that `start` gives are there from `beforeAll` on. */
export function usePrograms<Server extends object>(start: (programs: Programs) => Promise<Server>): Server {
  const server = {} as Server;
  let programs: Programs;
  beforeAll(async () => {
    programs = programGroup();
    Object.assign(server, await start(programs));
  });
  afterAll(() => programs?.stop());
  return server;
}
