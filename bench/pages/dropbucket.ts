import { createUploader } from "dropbucket/client";
import { measure, pauseAtCue } from "./harness";

const UNSIGNED_TOKEN = `e30.${btoa('{"sub":"bench1"}').replace(/=/g, "")}.`;

/** The bucket's host names are under "localhost" here, where the sink speaks no TLS. */
function usePlainHttp(): void {
  const { open } = XMLHttpRequest.prototype;
  XMLHttpRequest.prototype.open = function (method: string, url: string) {
    open.call(this, method, url.replace("https:", "http:"), true);
  };
}

measure((files, task) => {
  const { token = UNSIGNED_TOKEN, extraHosts } = task.options ?? {};
  if (extraHosts) usePlainHttp();
  const uploader = createUploader({ config: task.config, getToken: async () => token, extraHosts });
  const uploads = files.map((file) => uploader.upload(file, { onProgress() {} }));
  pauseAtCue(task, uploads[0].pause, uploads[0].resume);
  return Promise.all(uploads.map(({ done }) => done));
});
