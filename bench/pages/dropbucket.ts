import { createUploader } from "dropbucket/client";
import { measureUploader } from "./with-uploader";

measureUploader(createUploader);
