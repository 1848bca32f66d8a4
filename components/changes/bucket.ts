// Which bucket a component has, and whether it keeps it.
import type * as pulumi from "@pulumi/pulumi";
import { quote } from "../../core/settings/problems";
import { awsAccount } from "../framework/account";
import { knownValue } from "../framework/derive";
import type { ComponentType, Scope } from "../framework/scope";
import type { StackState, StateResource } from "../framework/stack-state";
import { type History, resourcesOf } from "./deployed";
import { type Past, undeclared } from "./guard";
import type { Change } from "./refusal";

export const BUCKET = "aws:s3/bucket:Bucket";

export interface BucketPlace {
  /** The deployed bucket, if the component keeps it. */
  kept?: StateResource;
  /** The name to give a bucket that the settings do not name. Left to the provider, it could get a new one. */
  name?: string;
  changes: Change[];
  /** What is known of the kept bucket. */
  history: History;
}

function accountOf(resources: StateResource[]): string | undefined {
  return resources.find(({ kind }) => kind === "Policy")?.outputs.arn?.split(":")[4];
}

function replacement({ outputs }: StateResource, from: string, to: string): Change {
  const { bucket, forceDestroy } = outputs;
  return {
    entry: `bucket: ${from} -> ${to}${forceDestroy ? ", deleting its files" : ""}`,
    harm: forceDestroy
      ? `A new bucket would replace ${quote(bucket)}, and that one would be deleted with all its files, as it was last deployed with forceDestroy. To keep them, first deploy without forceDestroy, and with nothing else changed.`
      : `A new, empty bucket would replace ${quote(bucket)}. Its files would stay there, out of their owners' reach. Check bucketName, and the AWS provider's region and account.`,
  };
}

/** A component that appears as another goes has most likely been renamed, moved, or swapped for the other type. */
function renaming(state: StackState, gone: StateResource, name: string, type: ComponentType): Change[] {
  const { bucket, forceDestroy } = state.child(gone, BUCKET)?.outputs ?? {};
  if (!bucket) return [];
  const fate = forceDestroy
    ? "be deleted with all its files"
    : "be left behind, with its files out of their owners' reach";
  return [
    {
      entry: `component: ${gone.name} with ${bucket} -> ${name}`,
      harm:
        `This component is new, and the program no longer seems to declare ${quote(gone.name)}, whose bucket ${quote(bucket)} would ${fate}. ` +
        (gone.kind === type
          ? `To rename or move a component, give it the option aliases: [${JSON.stringify(gone.urn)}].`
          : `A ${type} does not take over the bucket of a ${gone.kind}.`),
    },
  ];
}

export async function placeBucket(
  { name, parent }: Scope,
  { state, component, history }: Past,
  type: ComponentType,
  bucketName: pulumi.Input<string> | undefined,
): Promise<BucketPlace> {
  const given = await knownValue({ name: bucketName });
  const deployed = state.child(component, BUCKET);
  if (!component || !deployed) {
    const gone = component ? [] : await undeclared(state, ["BrowserUploads", "UploadBucket"]);
    return {
      changes: gone.flatMap((it) => renaming(state, it, name, type)),
      history: { isNamed: given?.name !== undefined },
    };
  }

  const { bucket, region = deployed.outputs.bucketRegion } = deployed.outputs;
  const account = accountOf(resourcesOf(state, bucket));
  const target = await knownValue(awsAccount(parent));
  const moves = [
    { from: bucket, to: given?.name ?? bucket },
    { from: region, to: region && (target?.region ?? region) },
    { from: account, to: account && (target?.id ?? account) },
  ];
  const [, ...places] = moves.map((move) => (move.from === move.to ? undefined : move));
  if (moves.some(({ from, to }) => from !== to)) {
    const describe = (which: string, side: "from" | "to"): string =>
      [which, ...places.flatMap((it) => it?.[side] ?? [])].join(" in ");
    const change = replacement(deployed, describe(bucket, "from"), describe(given?.name ?? "a new bucket", "to"));
    return { changes: [change], history: { isNamed: given?.name !== undefined } };
  }

  const looksAutoNamed = new RegExp(`^${deployed.name}-[\\da-f]{7}$`).test(bucket);
  const isNamed = given?.name !== undefined || history?.isNamed === true || !looksAutoNamed;
  return {
    kept: deployed,
    name: isNamed ? bucket : undefined,
    changes: [],
    // An earlier release kept no history, and left versioning on when the setting was removed.
    history: { ...(history ?? { wasVersioned: Object.keys(component.outputs).length > 0 }), isNamed },
  };
}
