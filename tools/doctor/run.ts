import type { ClientConfig } from "../../core/config/client-config";
import type { Http } from "./http";
import type { Patience } from "./patience";
import type { Probes } from "./probes";

/** What the checks of one run share. */
export interface Run {
  config: ClientConfig;
  origin: string;
  /** Random, and part of every key that the run writes, reads or deletes, so that none is an existing file's. */
  mark: string;
  /** Whether a signer's `onUploaded` may hear of the test files. */
  tellApp: boolean;
  /** How long to wait for the malware scan of a file. */
  scanSeconds: number;
  http: Http;
  patience: Patience;
  probes: Probes;
}
