// Compares what is deployed with what is planned, and holds back all that the component declares until that has passed.

import type * as pulumi from "@pulumi/pulumi";
import { usesSubject } from "../../core/folders/prefix";
import type { FolderInputs } from "../folders/folders";
import { derive, knownValue } from "../framework/derive";
import { waitFor } from "../framework/gate";
import { resourceStem } from "../framework/names";
import { oncePerRun } from "../framework/pulumi-internals";
import type { ComponentType, Scope } from "../framework/scope";
import { readStackState, type StackState, type StateResource } from "../framework/stack-state";
import type { DeployedGrant, History } from "./deployed";
import { clientChanges, type Grant, withHiddenSubjects } from "./folders";
import { type Change, refuseUnaccepted } from "./refusal";

/** What the last deploy left of one component. */
export interface Past {
  state: StackState;
  /** Absent on its first deploy. */
  component?: StateResource;
  /** Absent until a release that keeps one has deployed it. */
  history?: History;
}

export interface Comparison<Facts> {
  /** A preview passes over those that it cannot know yet. The deploy judges them before the component writes. */
  changes: pulumi.Input<Change[]>[];
  history: pulumi.Input<History>;
  /** What the component's resources need to know of the past. */
  facts: Facts;
}

export interface Guarded<Facts> {
  /** Never fails, since a resource whose input fails would hang. Absent where the gate has stopped the component. */
  facts: Promise<Facts | undefined>;
  history: Promise<pulumi.Input<History>>;
}

/** How long a program may take to declare a component that it still has. Pulumi does not say when it has declared all. */
const DECLARATION_MS = 3000;
const POLL_MS = 50;

/** The deployed components that this run has declared so far. */
const recalled = oncePerRun(() => new Set<StateResource | undefined>());

export async function recall({ parent }: Scope): Promise<Past> {
  const state = await readStackState();
  const component = await state.find(parent);
  recalled().add(component);
  return { state, component, history: component?.outputs.history };
}

/** The deployed components of these types that the program has not declared, given some time to. */
export async function undeclared(state: StackState, types: ComponentType[]): Promise<StateResource[]> {
  const missing = (): StateResource[] =>
    state.resources.filter((it) => types.some((type) => type === it.kind) && !recalled().has(it));
  // Counted in turns, so that a program which keeps the thread busy is not given up on.
  for (let turn = 0; turn < DECLARATION_MS / POLL_MS && missing().length > 0; turn++) {
    await new Promise((wake) => setTimeout(wake, POLL_MS));
  }
  return missing();
}

export function guard<Facts>(
  scope: Scope,
  acceptChanges: pulumi.Input<string[]>,
  compare: (past: Past) => Promise<Comparison<Facts>>,
): Guarded<Facts> {
  async function judge(): Promise<Omit<Comparison<Facts>, "changes">> {
    const past = await recall(scope);
    const { changes, history, facts } = await compare(past);
    const [accepted, ...found] = await Promise.all([knownValue(acceptChanges), ...changes.map(knownValue)]);
    const spent = past.history?.spent ?? [];
    const used = accepted
      ? refuseUnaccepted(
          scope.subject,
          found.flatMap((it) => it ?? []),
          accepted,
          spent,
        )
      : [];
    return { facts, history: derive({ history }, (known) => ({ ...known.history, spent: [...spent, ...used] })) };
  }
  const verdict = judge();
  waitFor(scope.parent, [verdict]);
  const passed = verdict.catch(() => undefined);
  return { facts: passed.then((it) => it?.facts), history: passed.then((it) => it?.history ?? {}) };
}

/** The name of a folder's role, as the state gives it. */
export function roleNameOf(componentName: string, { role }: Pick<FolderInputs, "role">): string {
  return resourceStem(role === undefined ? componentName : `${componentName}/${role}`);
}

/** The list of folders, in the form that is compared. It leaves out the audiences, which a preview often lacks. */
export function grantsOf(componentName: string, folders: FolderInputs[], hasSigner: boolean): pulumi.Input<Grant[]> {
  const grants = folders.map((folder) => {
    const { prefix, permissions, admission } = folder;
    const { issuer, subjects, requiredTags } = admission ?? {};
    const isAssumed = folder.role !== undefined || !hasSigner;
    return { role: roleNameOf(componentName, folder), isAssumed, prefix, permissions, issuer, subjects, requiredTags };
  });
  return derive({ grants }, (known) => (known.grants as Grant[]).map(withHiddenSubjects));
}

/** For the roles whose folders are named after their subjects. */
export function audienceChanges(
  componentName: string,
  folders: FolderInputs[],
  deployed: DeployedGrant[],
): pulumi.Input<Change[]>[] {
  return folders.flatMap((folder) => {
    const role = roleNameOf(componentName, folder);
    const { issuer, audiences } = deployed.find((it) => it.role === role && usesSubject(it.prefix)) ?? {};
    if (folder.kind !== undefined || !folder.admission || !issuer || !audiences) return [];
    const after = { issuer: folder.admission.issuer, audiences: folder.admission.audiences };
    return [derive(after, (known) => clientChanges({ issuer, audiences }, known))];
  });
}
