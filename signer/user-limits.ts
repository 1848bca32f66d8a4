// The `limitsFor` hook, which can tighten the stack's limits and never loosen them.
import { quote } from "../core/settings/problems";
import { OBJECT } from "../core/signer/fields";
import { allowsType } from "../core/signer/formats";
import { TYPE_PATTERN } from "../core/signer/settings";
import type { UploadLimits } from "../core/signer/upload-limits";
import type { Scope } from "./scope";

/** A mistake here must refuse the upload, and not leave the user unlimited. */
function checkLimits(given: unknown): UploadLimits {
  if (OBJECT.is(given)) {
    const { maxFileBytes = Infinity, contentTypes = [], ...others } = given;
    const isSize = typeof maxFileBytes === "number" && !Number.isNaN(maxFileBytes);
    const areTypes = Array.isArray(contentTypes) && contentTypes.every(TYPE_PATTERN.is);
    if (isSize && areTypes && Object.keys(others).length === 0) return given;
  }
  throw new TypeError(
    `limitsFor returned ${quote(given)}. Return nothing, or { maxFileBytes: 1e6, contentTypes: ["image/*"] } or part of it.`,
  );
}

/** The types that both lists allow. No list allows all. */
function commonTypes(first: string[] | undefined, second: string[] | undefined): string[] | undefined {
  if (!first || !second) return first ?? second;
  return [...new Set([...first, ...second])].filter((type) => allowsType(first, type) && allowsType(second, type));
}

export async function withUserLimits(scope: Scope): Promise<Scope> {
  const given = await scope.hooks.limitsFor?.(scope.user, scope.kind);
  if (given === undefined || given === null) return scope;
  const { maxFileBytes = Infinity, contentTypes } = checkLimits(given);
  const lowerCaseTypes = contentTypes?.map((type) => type.toLowerCase());
  const rules = {
    ...scope.rules,
    // What is left of a quota can be less than nothing.
    maxFileBytes: Math.min(scope.rules.maxFileBytes, Math.max(0, Math.floor(maxFileBytes))),
    contentTypes: commonTypes(scope.rules.contentTypes, lowerCaseTypes),
    limitedBy: "limitsFor()",
  };
  return { ...scope, rules };
}
