import { createUploader } from "dropbucket/client";
import { leadToSink, measure, pauseAtCue } from "./harness";

const UNSIGNED_TOKEN = `e30.${btoa('{"sub":"bench1"}').replace(/=/g, "")}.`;

measure((files, task) => {
  const { token = UNSIGNED_TOKEN, extraHosts } = task.options ?? {};
  leadToSink();
  const uploader = createUploader({ config: task.config, getToken: async () => token, extraHosts });
  const uploads = files.map((file) => uploader.upload(file, { onProgress() {} }));
  pauseAtCue(task, uploads[0].pause, uploads[0].resume);
  return Promise.all(uploads.map(({ done }) => done));
});
