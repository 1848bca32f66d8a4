import type { Operation } from "../../../tools/sandbox/stack";
import { CDN_FACTS } from "./cdn";
import { CONFIRMATION_FACTS } from "./confirmation";
import type { Fact } from "./fact";
import { FEATURE_FACTS } from "./features";
import { OWN_TOOL_FACTS } from "./own-tools";
import { SIGN_IN_FACTS } from "./sign-in";
import { TAG_FACTS } from "./tags";
import { UPLOAD_FACTS } from "./uploads";

/** The table's first and last rows, which the run itself fills. */
export const DEPLOY = { id: "deploy", claim: "Pulumi's AWS provider deploys the stack" };
export const DESTROY = { id: "destroy", claim: "`pulumi destroy` leaves nothing behind" };

function unchanged(command: string, { steps }: Operation): string {
  const changes = steps.filter(({ op }) => op !== "read").map(({ op, type, name }) => `${op} ${type} ${name}`);
  if (changes.length > 0) throw new Error(`${command} did this: ${changes.join(", ")}.`);
  return `${command} changed nothing.`;
}

/** In the order in which they are checked. */
export const FACTS: Fact[] = [
  ...SIGN_IN_FACTS,
  ...UPLOAD_FACTS,
  ...CONFIRMATION_FACTS,
  ...TAG_FACTS,
  ...OWN_TOOL_FACTS,
  ...FEATURE_FACTS,
  ...CDN_FACTS,
  {
    id: "second-up",
    claim: "A second `pulumi up` changes nothing",
    probe: async ({ setting }) => unchanged("up", await setting.stack.up()),
  },
  {
    id: "refresh",
    claim: "`pulumi refresh` finds no drift",
    probe: async ({ setting: { stack } }) =>
      `${unchanged("refresh", await stack.refresh())} ${unchanged("The next up", await stack.up())}`,
  },
];
