// Who may call a function's URL.
import type { CorsRule } from "../../../core/cors/rules";
import type { Comparison } from "../comparison";
import { accessFinding, type Finding, finding } from "../finding";
import { describeUnread, fingerprint, type Resource, unreadInput } from "../model/resource";
import type { Stack } from "../model/stack";
import type { Change } from "../preview";
import { named } from "../text";
import { block, hiddenIn, texts } from "../values";
import { functionName } from "../wording/who";
import { corsChanges } from "./cors";

function urlState(stack: Stack, url: Resource | undefined): { target: string; open: boolean; rules: CorsRule[] } {
  const called = url && stack.target(url, "functionName", "lambda.Function");
  const cors = block(url?.inputs.cors);
  const rule = {
    allowedOrigins: texts(cors.allowOrigins),
    allowedMethods: texts(cors.allowMethods).map((method) => method.toUpperCase()),
    allowedHeaders: texts(cors.allowHeaders).map((header) => header.toLowerCase()),
  };
  const target = called?.resource ? functionName(called.resource) : `function ${named(called?.label ?? url?.name)}`;
  return { target, open: url?.inputs.authorizationType === "NONE", rules: [rule] };
}

export function urlChanges({ before, after }: Change, worlds: Comparison): Finding[] {
  const url = after ?? before;
  if (url?.kind !== "lambda.FunctionUrl") return [];
  const hidden = ["authorizationType", "cors"].filter(
    (prop) => hiddenIn(after?.inputs[prop]) && (!before || fingerprint(before, prop) !== fingerprint(url, prop)),
  );
  if (hidden.length > 0) return hidden.map((prop) => finding("unknown", url, describeUnread(unreadInput(url, prop))));
  const next = urlState(worlds.after.stack, after);
  const known = urlState(worlds.before.stack, before);
  const old = !after || known.target === next.target ? known : urlState(worlds.before.stack, undefined);
  const { target } = after ? next : old;
  const what = `send requests to the URL of ${target}${target === "the signer" ? ", which checks their tokens" : ""}`;
  const gravity = target === "the signer" ? "slight" : "grave";
  return [
    ...(old.open === next.open
      ? []
      : [accessFinding(next.open ? "gained" : "lost", url, { who: "anyone on the internet", what, gravity })]),
    ...corsChanges(url, target, old.rules, next.rules),
  ];
}
