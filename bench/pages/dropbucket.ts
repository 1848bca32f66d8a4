import { createUploader } from "dropbucket/client";
import { measure } from "./harness";

const UNSIGNED_TOKEN = `e30.${btoa('{"sub":"bench1"}').replace(/=/g, "")}.`;

measure((files, { config, options }) => {
  const uploader = createUploader({ config, getToken: async () => options?.token ?? UNSIGNED_TOKEN });
  return Promise.all(files.map((file) => uploader.upload(file, { onProgress() {} }).done));
});
