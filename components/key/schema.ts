import { z } from "zod";
import { setOf } from "../../core/settings/schema";
import { type Checked, countsWhenOff, type ShapeOf } from "../framework/check-args";
import * as field from "../framework/fields";
import type { KmsArgs } from "./args";

/** As many as surely fit one managed policy. */
const MAX_PREVIOUS_KEYS = 25;

export const previousKeyArns = countsWhenOff(setOf(field.keyArn, "key ARNs", 0, MAX_PREVIOUS_KEYS).optional());

export const kmsSchema = z.object({
  enabled: field.enabled,
  keyArn: field.givenOrNot(field.keyArn),
  previousKeyArns,
} satisfies ShapeOf<KmsArgs>);

export type CheckedKms = Checked<KmsArgs, z.output<typeof kmsSchema>>;
