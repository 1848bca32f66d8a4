// The adapter's own logic, in real Dropzone and Chromium, with an uploader whose uploads end when a test says so.
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { launchBrowser } from "../../support/browser";
import { installHelpers, serveExample } from "../../support/dropzone-site";

// In the page.
declare const zone: any;
declare const file: any;
declare const Dropzone: any;
declare const dropbucket: any;
declare const scripted: any;
declare const settle: () => Promise<void>;

const config = { version: 1, region: "eu-west-1", bucket: "unused", prefix: "", roleArn: "arn:aws:iam::1:role/unused" };
let site, browser, page;

function installScriptedUploader() {
  const uploads = {};
  function upload(_blob, { name }) {
    const { promise, resolve, reject } = Promise.withResolvers();
    const end = (state, settle, value) => {
      uploads[name].state = state;
      settle(value);
    };
    uploads[name] = {
      done: promise,
      state: "uploading",
      finish: () => end("done", resolve, { key: name }),
      fail: () => end("failed", reject, new Error(`${name} failed`)),
      cancel: () => end("cancelled", reject, new Error("Cancelled")),
    };
    return uploads[name];
  }
  const states = () => Object.fromEntries(Object.keys(uploads).map((name) => [name, uploads[name].state]));
  const turn = () => new Promise((resolve) => setTimeout(resolve));
  // Dropzone defers by zero-delay timers, which run in order. Nothing here chains more than two.
  Object.assign(window, { scripted: { upload, uploads, states }, settle: () => turn().then(turn).then(turn) });
}

beforeAll(async () => {
  site = await serveExample(async () => ({ config, token: "unused" }));
  browser = await launchBrowser();
  page = await browser.newPage();
  await page.addInitScript(installHelpers);
  await page.addInitScript(installScriptedUploader);
});
afterAll(async () => {
  await browser?.close();
  site?.close();
});
beforeEach(() => page.goto(site.origin));

test("the 256 MiB default is lifted, and a limit that the page set is kept", async () => {
  const accepted = await page.evaluate(() => {
    const block = new Blob([new Uint8Array(1024 ** 2)]);
    const accepts = (dropzone) => {
      dropzone.addFile(new File(Array(257).fill(block), "large"));
      return dropzone.files[0].accepted;
    };
    const lifted = zone({}, {}, scripted);
    const setAfterwards = zone({}, {}, scripted);
    setAfterwards.options.maxFilesize = 256;
    document.body.innerHTML = '<form id="declared" class="dropzone" action="#"></form>';
    Dropzone.options.declared = { maxFilesize: 256 };
    const [declared] = Dropzone.discover();
    dropbucket.attachDropzone(declared, scripted);
    return [lifted, zone({ maxFilesize: 100 }, {}, scripted), declared, setAfterwards].map(accepts);
  });
  expect(accepted).toEqual([true, false, false, false]);
});

test("another Dropzone on the page still posts to its own server", async () => {
  const seen = await page.evaluate(async () => {
    const other = new Dropzone(document.createElement("div"), { url: "/own-server" });
    other.addFile(file("a"));
    await new Promise((resolve) => other.on("complete", resolve));
    return [other.files[0].status, other.options.maxFilesize];
  });
  expect(seen).toEqual(["success", 256]);
  expect(site.posted).toEqual(["/own-server"]);
});

test("a file added after processQueue() waits for the next call", async () => {
  const statuses = await page.evaluate(async () => {
    const dropzone = zone({ autoProcessQueue: false }, {}, scripted);
    dropzone.addFile(file("a"));
    dropzone.processQueue();
    dropzone.addFile(file("b"));
    await settle();
    scripted.uploads.a.finish();
    await settle();
    return dropzone.statuses();
  });
  expect(statuses).toEqual(["success", "queued"]);
});

test.each(["cancelUpload", "removeFile", "dropbucket.cancel", "xhr.abort"])(
  "%s cancels that file alone, once, and a manual queue goes on",
  async (how) => {
    const seen = await page.evaluate(async (how) => {
      const dropzone = zone({ autoProcessQueue: false }, {}, scripted);
      for (const name of "abcd") dropzone.addFile(file(name));
      dropzone.processQueue();
      await settle();
      const [first] = dropzone.files;
      const [owner, method] = how.split(".");
      if (method) first[owner][method]();
      else dropzone[owner](first);
      await settle();
      return [scripted.states(), ...["canceled", "error", "complete"].map(dropzone.logged)];
    }, how);
    const states = { a: "cancelled", b: "uploading", c: "uploading" };
    expect(seen).toEqual([states, [["a"]], [["a", "Upload canceled."]], [["a"]]]);
  },
);

test.each([
  ["cancelUpload", "finish", "success"],
  ["removeFile", "finish", "success"],
  ["cancelUpload", "cancel", "canceled"],
  ["removeFile", "cancel", "canceled"],
])("after the last byte, %s waits for the upload to %s, and then emits %s alone", async (how, end, event) => {
  const seen = await page.evaluate(
    async ([how, end]) => {
      const dropzone = zone({}, {}, scripted);
      const events = () => ["success", "canceled"].filter((name) => dropzone.logged(name).length > 0);
      dropzone.addFile(file("a"));
      await settle();
      const [first] = dropzone.files;
      const ending = scripted.uploads.a[end];
      scripted.uploads.a.cancel = () => {};
      dropzone[how](first);
      await settle();
      const before = events();
      ending();
      await settle();
      return [before, events(), first.status, dropzone.logged("complete").length];
    },
    [how, end],
  );
  expect(seen).toEqual([[], [event], event, 1]);
});

test("a file that is queued again while its cancel is still open is not stored twice", async () => {
  const seen = await page.evaluate(async () => {
    const dropzone = zone({}, {}, scripted);
    dropzone.addFile(file("a"));
    await settle();
    const [[first], upload] = [dropzone.files, scripted.uploads.a];
    upload.cancel = () => {};
    dropzone.cancelUpload(first);
    first.status = Dropzone.QUEUED;
    dropzone.processQueue();
    await settle();
    upload.finish();
    await settle();
    return [scripted.uploads.a === upload, dropzone.logged("success").length];
  });
  expect(seen).toEqual([true, 1]);
});

test("errorMessage words a refusal and a failure, and an onProgress that throws fails no file", async () => {
  const seen = await page.evaluate(async () => {
    const tooLarge = new dropbucket.UploadError("FileTooLarge", "For developers.", { maxFileBytes: 5 });
    const uploader = {
      check: ({ name }) => (name === "refused" ? tooLarge : undefined),
      upload: (blob, options) =>
        options.name === "failed"
          ? { state: "failed", done: Promise.reject(tooLarge) }
          : scripted.upload(blob, options),
    };
    const errorMessage = ({ maxFileBytes }) => `Over ${maxFileBytes} bytes.`;
    const dropzone = zone({}, { kind: "any", errorMessage, onProgress: () => JSON.parse("") }, uploader);
    for (const name of ["refused", "failed", "stored"]) dropzone.addFile(file(name));
    await settle();
    scripted.uploads.stored.finish();
    await settle();
    return [dropzone.logged("error").map(([, message]) => message), dropzone.statuses()];
  });
  expect(seen).toEqual([
    ["Over 5 bytes.", "Over 5 bytes."],
    ["error", "error", "success"],
  ]);
});

test.each([true, false])("destroy() cancels all and starts nothing, with autoProcessQueue: %s", async (auto) => {
  const states = await page.evaluate(async (autoProcessQueue) => {
    const dropzone = zone({ autoProcessQueue }, {}, scripted);
    for (const name of "abcd") dropzone.addFile(file(name));
    dropzone.processQueue();
    await settle();
    dropzone.destroy();
    await settle();
    return scripted.states();
  }, auto);
  expect(states).toEqual({ a: "cancelled", b: "cancelled" });
});

test.each(["processing", "sending"])("a file cancelled in a %s listener is never sent", async (event) => {
  const states = await page.evaluate(async (event) => {
    const dropzone = zone({ parallelUploads: 1 }, {}, scripted);
    dropzone.on(event, (started) => started.name === "a" && dropzone.cancelUpload(started));
    for (const name of "ab") dropzone.addFile(file(name));
    await settle();
    return scripted.states();
  }, event);
  expect(states).toEqual({ b: "uploading" });
});

test("a file cancelled while it is transformed, then added again, is sent once", async () => {
  const sent = await page.evaluate(async () => {
    const transforms = [];
    const transformFile = (original, done) => void transforms.push(() => done(original));
    const dropzone = zone({ transformFile }, {}, scripted);
    const photo = file("a");
    dropzone.addFile(photo);
    await settle();
    dropzone.removeFile(photo);
    dropzone.addFile(photo);
    await settle();
    for (const finish of transforms) finish();
    await settle();
    return [transforms.length, dropzone.logged("sending").length, scripted.states()];
  });
  expect(sent).toEqual([2, 1, { a: "uploading" }]);
});

test("a transform or uploadOptions that goes wrong fails its file with the reason", async () => {
  const errors = await page.evaluate(async () => {
    const zones = [
      zone({ transformFile: () => Promise.reject(new Error("No codec")) }, {}, scripted),
      zone({ transformFile: (_file, done) => done(undefined) }, {}, scripted),
      zone({}, { uploadOptions: () => Promise.reject("No album") }, scripted),
    ];
    await Promise.all(zones.map((dropzone) => dropzone.run(file("a"))));
    return [...zones.map((dropzone) => dropzone.logged("error")[0][1]), scripted.states()];
  });
  expect(errors).toEqual(["No codec", "transformFile must pass a Blob or a File to its callback.", "No album", {}]);
});

test("a success listener that throws neither fails the file nor stalls the queue", async () => {
  const seen = await page.evaluate(async () => {
    let reported = 0;
    addEventListener("error", () => reported++);
    const dropzone = zone({ parallelUploads: 1, success: () => JSON.parse("oops") }, {}, scripted);
    for (const name of "ab") dropzone.addFile(file(name));
    await settle();
    scripted.uploads.a.finish();
    await settle();
    return [reported, dropzone.statuses(), dropzone.logged("complete")];
  });
  expect(seen).toEqual([1, ["success", "uploading"], [["a"]]]);
});

test("with uploadMultiple each file ends on its own, and the group's events sort them", async () => {
  const events = await page.evaluate(async () => {
    const dropzone = zone({ uploadMultiple: true, parallelUploads: 3 }, {}, scripted);
    for (const name of "abc") dropzone.addFile(file(name));
    await settle();
    dropzone.cancelUpload(dropzone.files[2]);
    scripted.uploads.a.finish();
    scripted.uploads.b.fail();
    await dropzone.next("queuecomplete");
    return dropzone.log.filter(([event]) => event.endsWith("multiple")).map(([event, names]) => `${event} ${names}`);
  });
  expect(events).toEqual([
    "processingmultiple a,b,c",
    "sendingmultiple a,b,c",
    "canceledmultiple c",
    "successmultiple a",
    "errormultiple b",
    "completemultiple a,b",
  ]);
});

test("an empty file's progress is a number", async () => {
  const seen = await page.evaluate(async () => {
    const dropzone = zone({}, {}, scripted);
    dropzone.addFile(file("empty", 0));
    await settle();
    return [dropzone.logged("uploadprogress"), dropzone.logged("totaluploadprogress")];
  });
  expect(seen).toEqual([[["empty", 0, 0]], [[100, 0, 0]]]);
});

test("wrong arguments and a second attach say what to do", async () => {
  const attach = (args) => page.evaluate(`dropbucket.attachDropzone(${args})`);
  await expect(attach("document.forms[0], scripted")).rejects.toThrow("needs a Dropzone instance first");
  await expect(attach("Dropzone.instances[0], uploadSettings")).rejects.toThrow("what createUploader() returns");
  await expect(attach("Dropzone.instances[0], scripted")).rejects.toThrow("already has an uploader");
});
