import { BrowserUploads } from "./components";
import { readStackConfig, stackOutputs } from "./components/stack";

export = stackOutputs(new BrowserUploads("uploads", readStackConfig()));
