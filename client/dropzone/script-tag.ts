// The script-tag bundle: these become the global `dropbucket`.
export * from "../index";
export { attachDropzone } from "./index";
