// One table of behaviour for every route and front end, in real Chromium, so that they cannot drift apart.
import { describe } from "vitest";
import { chaos } from "./chaos";
import { downloadContract } from "./downloads";
import { FRONTS, ROUTES, useRoutes } from "./routes";
import { uploadContract } from "./uploads";

const routes = useRoutes();

describe.each(ROUTES)("%s", (route) => {
  describe.each(FRONTS)("%s", (front) => uploadContract(routes, route, front));
  describe("downloads", () => downloadContract(routes, route));
  describe("chaos", () => chaos(routes, route));
});
