import { expect, it } from "vitest";
import { clientConfigIn } from "../../../tools/doctor/config";
import { withStatus } from "../../support/doctor";
import { CONFIG, examineFake, refuse, type Seen, tokenWith } from "./fake-aws";

const url = "https://files.example.com";
const READS = ["isolation-read", "isolation-anonymous"];
const KIND = { prefix: "users/{sub}/", permissions: ["write", "read"] };

const keptApart = ({ method, key }: Seen) =>
  method === "GET" && key.startsWith("users/auth0|1002/") ? refuse(403, "AccessDenied") : undefined;

async function reportWith(
  publicPrefix: string | undefined,
  more = {},
  override = (_: Seen): Response | undefined => undefined,
) {
  const config = clientConfigIn({ ...CONFIG, cdn: { url, publicPrefix }, ...more });
  return (
    await examineFake(
      { config, otherToken: await tokenWith({ sub: "auth0|1002" }) },
      (request) => override(request) ?? keptApart(request),
    )
  ).report;
}

it.each([
  ["users/", "users/{sub}/"],
  ["users/ann/pictures/", "users/ann/pictures/"],
])("with %s public, reading is not called isolated, and the files under %s are named", async (publicPrefix, part) => {
  const report = await reportWith(publicPrefix);
  const said = expect.stringContaining(
    `The files under "${part}" are public, since cdn.publicPrefix is "${publicPrefix}"`,
  );
  expect(withStatus(report, "warn")).toEqual({ "isolation-read": said, "isolation-anonymous": said });
  expect(withStatus(report, "pass")).toHaveProperty("isolation-write");
});

it.each([undefined, "avatars/", "user/", "users-public/"])(
  "with %s public, reading is isolated",
  async (publicPrefix) => {
    expect(Object.keys(withStatus(await reportWith(publicPrefix), "pass"))).toEqual(expect.arrayContaining(READS));
  },
);

it("only the kind whose files are public says so", async () => {
  const kinds = { avatar: KIND, report: { ...KIND, prefix: "reports/{sub}/" } };
  const { checks } = await reportWith("users/", { prefix: "files/{sub}/", kinds });
  expect(checks.filter(({ detail }) => detail.includes("are public"))).toMatchObject([
    {
      kind: "avatar",
      status: "warn",
      detail: expect.stringMatching(/^The files under "users\/{sub}\/" are public/),
    },
  ]);
});

it("public files are named even if nobody can sign in", async () => {
  const config = { ...CONFIG, cdn: { url, publicPrefix: "users/" } };
  const { report } = await examineFake({ config, token: "no-token" });
  expect(withStatus(report, "warn")["isolation-read"]).toContain(`download it from "${url}", with no sign-in`);
});

it("a bucket that is open too still fails", async () => {
  const open = ({ url: asked, headers }) =>
    asked.searchParams.has("list-type") && !headers.has("authorization") ? new Response("") : undefined;
  expect(withStatus(await reportWith("users/", {}, open), "fail")["isolation-anonymous"]).toMatch(
    /^Anyone can list this user's files.* are public/,
  );
});

it("a warning about a kind does not hide that the kind takes what it forbids", async () => {
  const readable = ({ url: asked }) => (asked.searchParams.has("policy") ? new Response("{}") : undefined);
  const report = await reportWith(undefined, { kinds: { locked: { ...KIND, permissions: ["read"] } } }, readable);
  expect(withStatus(report, "fail").kind).toContain("This user can upload, which the kind forbids.");
});
