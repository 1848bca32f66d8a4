/** Runs in the browser: uploads a file through the client or an adapter, and notes only what that one shows. */
import "../client/page";
import { Uppy } from "@uppy/core";
import { attachDropzone } from "dropbucket/client/dropzone";
import { uploadStore } from "dropbucket/client/store";
import { Dropbucket } from "dropbucket/client/uppy";
import { Dropzone } from "dropzone";

declare const driver: any;

type Show = (state: string, details?: { stored?: object; error?: any }) => void;
type Controls = Record<"pause" | "resume" | "cancel" | "retry", () => unknown>;
type Front = (uploader: any, file: File, options: object, show: Show) => Controls;

const ENDED = ["done", "failed", "cancelled"];
const turn = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms));

const client: Front = (uploader, file, options, show) => {
  let upload;
  function start() {
    upload = uploader.upload(file, { ...options, onProgress: ({ state }) => show(state) });
    upload.done.then(
      (stored) => show("done", { stored }),
      (error) => show(upload.state, { error }),
    );
  }
  start();
  return { pause: () => upload.pause(), resume: () => upload.resume(), cancel: () => upload.cancel(), retry: start };
};

const store: Front = (uploader, file, options, show) => {
  const list = uploadStore(uploader);
  list.getSnapshot().add(file, options);
  list.subscribe(({ files: [item] }) => show(item.state, item));
  return list.getSnapshot().files[0];
};

const dropzone: Front = (uploader, file: any, options, show) => {
  const zone = new Dropzone(document.createElement("div"), { url: "#" });
  attachDropzone(zone, uploader, { uploadOptions: () => options });
  zone.on("processing", () => show("uploading"));
  zone.on("success", (_, stored) => show("done", { stored }));
  zone.on("error", (_, __, error) => show(file.status === "canceled" ? "cancelled" : "failed", { error }));
  zone.addFile(file);
  return {
    pause: () => file.dropbucket?.pause(),
    resume: () => file.dropbucket?.resume(),
    cancel: () => zone.cancelUpload(file),
    retry() {
      file.status = Dropzone.QUEUED;
      zone.processQueue();
    },
  };
};

const uppy: Front = (uploader, file, options, show) => {
  const app = new Uppy({ logger: { debug() {}, warn() {}, error() {} } });
  app.use(Dropbucket, { uploader, uploadOptions: () => options });
  let hasEnded = false;
  const end: Show = (...args) => {
    hasEnded = true;
    show(...args);
  };
  app.on("upload-success", (_, { body }) => end("done", { stored: body }));
  app.on("upload-error", (_, error) => end("failed", { error }));
  async function start() {
    hasEnded = false;
    show("uploading");
    if (app.getFiles().length === 0) app.addFile(file);
    await app.upload();
    await Promise.allSettled(uploader.started);
    await turn();
    // Uppy cancels by removing the file, and has no event for it. What counts is that no other event came.
    if (!hasEnded) show("cancelled");
  }
  void start();
  return { pause: () => app.pauseAll(), resume: () => app.resumeAll(), cancel: () => app.cancelAll(), retry: start };
};

const FRONTS = { client, store, dropzone, uppy };
let current: { controls: Controls; states: string[]; details: any; sha256: string; started: Promise<unknown>[] };

const contract = {
  async start(front: keyof typeof FRONTS, spec, options = {}) {
    const { file, sha256 } = await driver.make(spec);
    const started: Promise<unknown>[] = [];
    const uploader = {
      ...driver.uploader,
      started,
      upload(...args) {
        const upload = driver.uploader.upload(...args);
        started.push(upload.done);
        return upload;
      },
    };
    const run = { controls: undefined, states: ["uploading"], details: {}, sha256, started };
    current = run;
    run.controls = FRONTS[front](uploader, file, options, (state, details) => {
      if (state !== run.states.at(-1)) run.states.push(state);
      if (details) run.details = details;
    });
  },

  async press(button: keyof Controls) {
    const tries = current.started.length;
    current.controls[button]();
    if (button !== "retry") return;
    Object.assign(current, { states: ["uploading"], details: {} });
    while (current.started.length === tries) await turn(10);
  },

  /** Waits until the upload has ended and cleaned up, and its front end has had the time to show that. */
  async outcome() {
    while (!ENDED.includes(current.states.at(-1))) await turn(10);
    await Promise.allSettled(current.started);
    await turn(120);
    const { states, details, sha256 } = current;
    const { code, message, key, retryable, maxFileBytes, contentTypes } = details.error ?? {};
    const error = details.error && { code, message, key, retryable, maxFileBytes, contentTypes };
    return { state: states.at(-1), states, stored: details.stored, error, sha256 };
  },
};

Object.assign(globalThis, { contract });
