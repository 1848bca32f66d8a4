import * as pulumi from "@pulumi/pulumi";
import { originsOf } from "./rules";
import type { CheckedSettings } from "./schema";

/** What every step of `BrowserUploads` starts from. */
export interface Context {
  name: string;
  /** How messages name the component. */
  subject: string;
  settings: CheckedSettings;
  parent: pulumi.Resource;
}

/** The main role's settings, and then each additional role's. */
export function allRoles(settings: CheckedSettings): Pick<CheckedSettings, "identity" | "prefix" | "permissions">[] {
  return [settings, ...Object.values(settings.additionalRoles ?? {})];
}

export function allOrigins({ origins, corsRules }: CheckedSettings): pulumi.Output<string[]> {
  return pulumi.output({ origins, corsRules }).apply(originsOf);
}
