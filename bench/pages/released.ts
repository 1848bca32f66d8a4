import { createUploader } from "../../test/e2e/client/fixtures/0.1.0/client.mjs";
import { measureUploader } from "./with-uploader";

measureUploader(createUploader);
