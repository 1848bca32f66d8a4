import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { type Rig, SMALL, TWO_PARTS, until } from "./rig";

declare const driver: any;

/** What other scripts in the page do, and faults of other browsers, played in this one. */
export function amongQuirks(rig: Rig) {
  async function tabWith(script: string, options = {}) {
    const tab = await rig.openTab(options);
    await tab.page.evaluate(`{ const xhr = XMLHttpRequest.prototype; const { open, send } = xhr; ${script}; 0 }`);
    return tab;
  }

  test("a monitoring script that wraps open gets its URL as a string", async () => {
    const tab = await tabWith("xhr.open = function (method, url) { open.call(this, method, url.trim()) }");
    for (const size of [SMALL, TWO_PARTS]) await rig.expectStored(await tab.upload({ size }));
  });

  test("whatever else a script throws is an UploadError", async () => {
    const tab = await tabWith('xhr.send = () => { throw new TypeError("tracker is broken") }');
    const failure = { code: "Unexpected", isOurs: true, message: expect.stringContaining("tracker is broken") };
    expect([(await tab.upload({ size: 1 })).error, (await tab.call("list")).error]).toMatchObject([failure, failure]);
  });

  const adding = (names: string[]) => `xhr.open = function (method, url) {
    open.call(this, method, url);
    if (url.startsWith("${rig.sandbox.endpoints.s3}")) for (const name of ${JSON.stringify(names)}) this.setRequestHeader(name, "1");
  }`;

  test("the usual trace headers are allowed, and any other header is named as a cause", async () => {
    const traced = await tabWith(adding(["traceparent", "tracestate", "baggage", "sentry-trace"]));
    for (const size of [SMALL, TWO_PARTS]) await rig.expectStored(await traced.upload({ size }));
    expect(rig.proxy.of("part")[0].headers).toHaveProperty("sentry-trace");
    const { error } = await (await tabWith(adding(["x-tracker"]))).upload({ size: SMALL });
    expect(error).toMatchObject({ code: "Cors", message: expect.stringContaining("a script that adds headers") });
  });

  test("a request that a service worker relays, and so shows no progress, is sent once", async () => {
    const tab = await rig.openTab({ stallSeconds: 2 });
    await tab.page.evaluate('void navigator.serviceWorker.register("/relay.js")');
    await until(() => tab.page.evaluate("Boolean(navigator.serviceWorker.controller)"));
    rig.proxy.fault = ({ step }) => step === "file" && { until: sleep(5000) };
    await rig.expectStored(await tab.upload({ size: 8 * 1024 ** 2 }));
    expect(rig.proxy.of("file")).toHaveLength(1);
  });

  test("stallSeconds: Infinity sets no limit", async () => {
    const tab = await rig.openTab({ stallSeconds: Infinity, retries: 0 });
    rig.proxy.fault = () => ({ until: sleep(50) });
    await rig.expectStored(await tab.upload({ size: SMALL }));
  });

  test("a form gets a new File, and never the picked file, which Safari can send as empty", async () => {
    const tab = await tabWith(`const { append } = FormData.prototype;
      const made = new WeakSet();
      File = new Proxy(File, { construct: (Class, args) => { const blob = new Class(...args); made.add(blob); return blob } });
      FormData.prototype.append = function (name, value, ...rest) {
        append.call(this, name, name === "file" && !made.has(value) ? new File([], "") : value, ...rest);
      }`);
    await tab.page.setInputFiles("input", { name: "a.png", mimeType: "image/png", buffer: Buffer.from("picture") });
    await rig.expectStored(await (await tab.start()).outcome());
    expect(rig.proxy.of("file")).toMatchObject([{ method: "POST" }]);
  });

  test("files are stored through Capacitor's bridge, which carries no bare Blob, and no body without a type", async () => {
    const tab = await tabWith(
      `const { setRequestHeader } = xhr;
      xhr.setRequestHeader = function (name, value) {
        this.hasType ||= name.toLowerCase() === "content-type";
        setRequestHeader.call(this, name, value);
      };
      xhr.send = function (body) {
        const hasType = this.hasType || body instanceof FormData || (body instanceof File && body.type);
        const isBare = body instanceof Blob && !(body instanceof File);
        this.upload.onprogress = null;
        send.call(this, hasType && !isBare ? body : null);
      }`,
      { retries: 0 },
    );
    for (const size of [SMALL, TWO_PARTS]) await rig.expectStored(await tab.upload({ size }));
    await rig.expectStored(await tab.upload({ size: SMALL }, { metadata: { title: "Grüße, which goes by PUT" } }));
  });

  test("a stream that stalls, as on iOS, is never used, and a read that stalls ends", async () => {
    const tab = await tabWith("Blob.prototype.stream = () => new ReadableStream()");
    await rig.expectStored(await tab.upload({ size: TWO_PARTS }));

    await tab.page.clock.install();
    await tab.page.evaluate("void (Blob.prototype.slice = () => ({ arrayBuffer: () => new Promise(() => {}) }))");
    const upload = await tab.start({ size: SMALL });
    await until(async () => {
      await tab.page.clock.fastForward(10_000);
      return (await upload.state()) === "failed";
    });
    expect((await upload.outcome()).error.code).toBe("FileUnreadable");
  });

  test("a flood of progress events, as from WebKit, reaches onProgress some times a second", async () => {
    const tab = await tabWith(`xhr.send = function (body) {
      for (let loaded = 1; loaded < 3000; loaded++) this.upload.onprogress?.({ loaded, total: 3000 });
      send.call(this, body);
    }`);
    const started = Date.now();
    const outcome = await tab.upload({ size: TWO_PARTS });
    const seconds = (Date.now() - started) / 1000;
    await rig.expectStored(outcome);
    expect(outcome.events.length).toBeLessThanOrEqual(5 * seconds + 2);
  });

  test("with no option set, small files go to the bucket's other hosts, and a blocked one gets none", async () => {
    const { bucket, region, endpoints } = rig.config;
    const config = { ...rig.config, hostSuffix: "test", endpoints: { sts: endpoints.sts } };
    const main = `${bucket}.s3.${region}.test`;
    const blocked = `${bucket}.s3.dualstack.${region}.test`;
    // Each name leads to the sandbox, but the page's policy forbids one of them. By the page's clock each request
    // takes one round trip, so that the link has room however busy the machine is.
    const tab = await tabWith(
      `document.head.innerHTML = '<meta http-equiv="Content-Security-Policy" content="connect-src http://127.0.0.1:*">';
      driver.hosts = [];
      let now = 0;
      performance.now = () => now;
      function mapped(url) {
        const { host } = new URL(url);
        driver.hosts.push(host);
        return host.endsWith(".test") && host !== "${blocked}" ? "${endpoints.s3}/${bucket}/" : url;
      }
      const { fetch } = window;
      window.fetch = (url, init) => fetch(mapped(url), init);
      xhr.open = function (method, url) {
        const answeredAt = now + 100;
        this.addEventListener("load", () => { now = Math.max(now, answeredAt); });
        open.call(this, method, mapped(url));
      }`,
      { config, retries: 0 },
    );
    const ids = await tab.page.evaluate(() =>
      Promise.all(Array.from({ length: 80 }, (_, seed) => driver.start({ size: 1000, seed }))),
    );
    const outcomes = await tab.page.evaluate((ids) => Promise.all(ids.map((id) => driver.uploads[id].outcome)), ids);
    for (const outcome of outcomes) await rig.expectStored(outcome);
    const hosts: string[] = await tab.page.evaluate(() => driver.hosts);
    const uses = (name: string) => hosts.filter((host) => host === name).length;
    expect([main, `s3.${region}.test`, `s3.dualstack.${region}.test`].filter((host) => uses(host) < 2)).toEqual([]);
    expect(uses(blocked)).toBe(1);
    expect(await rig.keys()).toHaveLength(80);
  });
}
