// Everything that the tests' pages use. Each adapter is its own built bundle, as in an app.
import "@uppy/core/css/style.css";
import "@uppy/dashboard/css/style.css";
import { Uppy } from "@uppy/core";
import Dashboard from "@uppy/dashboard";
import { Dropzone } from "dropzone";
import { hydrateRoot } from "react-dom/client";
import { createUploader } from "../../../../client";
import { attachDropzone } from "../../../../client/dropzone";
import { uploadStore } from "../../../../client/store";
import { Dropbucket } from "../../../../client/uppy";
import { app } from "./react";

const page = window as any;
const { adapter, kind, config, token } = page.settings;
const uploader = createUploader({ config, getToken: () => token, retries: 0 });
const root = document.getElementById("root");
Object.assign(page, { uploader, uploadStore });

if (adapter === "react") hydrateRoot(root, app({ uploader, kind }));
if (adapter === "uppy") {
  page.uppy = new Uppy({ autoProceed: true, logger: { debug() {}, warn() {}, error() {} } })
    .use(Dashboard, { inline: true, target: root, singleFileFullScreen: false })
    .use(Dropbucket, { uploader, kind });
}
if (adapter === "dropzone") {
  page.dropzone = new Dropzone(root, { url: "#", maxFiles: 1 });
  attachDropzone(page.dropzone, uploader, { kind });
}
