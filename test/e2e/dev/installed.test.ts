import { readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { decodeJwt } from "jose";
import { expect, onTestFinished, test } from "vitest";
import { listenHttp } from "../../../tools/sandbox/listen";
import { launchBrowser } from "../../support/browser";
import { ISSUER, launchIn, scratchFolder, writeFiles } from "../../support/dev";
import { patterned } from "../../support/dropzone-site";
import { newProject, sh } from "../../support/packed";
import { COLD_START_MS } from "../../support/sandbox";

const FILES = {
  "Pulumi.yaml": "name: shop\nruntime: nodejs\n",
  "Pulumi.dev.yaml": `# Ours.\nencryptionsalt: v1:theirs\nconfig:\n  aws:region: us-east-2\n  shop:prefix: customers/{sub}/\n`,
  "index.ts": `
import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { BrowserUploads } from "dropbucket";

const orders = new aws.dynamodb.Table("orders", { hashKey: "id", attributes: [{ name: "id", type: "S" }] });
const uploads = new BrowserUploads("media", {
  origins: ["https://shop.example.com"],
  identity: { issuer: "${ISSUER}", audiences: ["shop-web"] },
  prefix: new pulumi.Config().require("prefix"),
  acceptChanges: new pulumi.Config().getObject<string[]>("accepted"),
});
export const clientConfig = uploads.clientConfig;
export const ordersArn = orders.arn;
`,
};
const CONTENT = patterned(20 * 1024 ** 2);

function projectFiles(dir: string) {
  const names = readdirSync(dir).filter((name) => !["node_modules", ".git", ".dropbucket"].includes(name));
  return names.map((name) => [name, readFileSync(path.join(dir, name), "hex"), statSync(path.join(dir, name)).mtimeMs]);
}

/** The user's own page, which reads the outputs file as a dev server would. */
async function openApp(dir: string) {
  const script = readFileSync(path.join(dir, "node_modules/dropbucket/dist/client/dropbucket.min.js"));
  const read = (name) => readFileSync(path.join(dir, ".dropbucket", name), "utf8");
  const site = await listenHttp(({ url }, response) => {
    if (url === "/client.js") return response.end(script);
    response.setHeader("content-type", "text/html").end(`<input type=file><script src=/client.js></script><script>
      const tokenUrl = ${read("dev.json")}.tokenUrl + "?sub=alice";
      const config = ${read("outputs.json")}.clientConfig;
      window.uploader = dropbucket.createUploader({ config, getToken: () => fetch(tokenUrl).then((it) => it.text()) });
    </script>`);
  });
  onTestFinished(site.close);
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  return {
    origin: site.url,
    async upload(buffer: Buffer) {
      await page.goto(site.url);
      await page.locator("input").setInputFiles({ name: "film.mov", mimeType: "video/quicktime", buffer });
      return page.evaluate<string>(
        "uploader.upload(document.querySelector('input').files[0]).done.then((it) => it.key)",
      );
    },
    async download(key: string) {
      const url = await page.evaluate<string>(`uploader.downloadUrl(${JSON.stringify(key)})`);
      return Buffer.from(await (await fetch(url)).arrayBuffer());
    },
  };
}

test("a project that installs the tarball develops its own program, and its files stay as they were", {
  timeout: COLD_START_MS,
}, async () => {
  const dir = await newProject(scratchFolder());
  onTestFinished(() => rmSync(dir, { recursive: true }));
  writeFiles(dir, FILES);
  await sh(dir, "git", "init");
  const [before, untracked] = [projectFiles(dir), await sh(dir, "git", "status", "--porcelain")];
  const app = await openApp(dir);
  async function start() {
    const dev = launchIn(dir, ["dev", "--origin", app.origin]);
    onTestFinished(() => dev.stop().then(() => {}));
    expect(await dev.says()).toMatch(/state only.*\n {2}aws:dynamodb\/table:Table "orders".*^Ready/ms);
    return dev;
  }

  const first = await start();
  const [outputs, { url }] = [first.outputs(), first.running()];
  expect(outputs.ordersArn).toMatch(/^arn:aws:dynamodb:us-east-2:123456789012:table\/orders-/);
  const { stdout: token } = await launchIn(dir, ["token", "--sub", "bob"]).ended;
  expect(decodeJwt(token.trim())).toMatchObject({ iss: ISSUER, aud: "shop-web", sub: "bob" });
  const key = await app.upload(CONTENT);
  expect(key).toMatch(/^customers\/alice\//);
  expect(await first.stop()).toBe(0);

  // The page is not reloaded, so it still has the ports and the session from before.
  const second = await start();
  expect([second.outputs(), second.running().url]).toEqual([outputs, url]);
  expect((await app.download(key)).equals(CONTENT)).toBe(true);
  expect(projectFiles(dir)).toEqual(before);

  const moved = FILES["Pulumi.dev.yaml"].replace("customers", "members");
  writeFiles(dir, { "Pulumi.dev.yaml": moved });
  const entries = '["prefix: customers/{sub}/ -> members/{sub}/"]';
  expect(await second.says()).toContain(`acceptChanges: ${entries}`);
  writeFiles(dir, { "Pulumi.dev.yaml": `${moved}  shop:accepted: ${entries}\n` });
  const edited = projectFiles(dir);
  const told = await second.says();
  expect(told).toMatch(/\+ .*members\/.*- .*customers\/.*^Redeployed/ms);
  expect(told).not.toContain("orders");
  expect(await app.upload(Buffer.from("hello"))).toMatch(/^members\/alice\//);
  expect(await second.stop()).toBe(0);

  expect(projectFiles(dir)).toEqual(edited);
  expect(await sh(dir, "git", "status", "--porcelain")).toBe(untracked);
});
