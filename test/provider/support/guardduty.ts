// The part of GuardDuty's API that the provider uses. The plans are the stand-in's, so the sandbox's scanner obeys them.
import { appendFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { listenHttp } from "../../../tools/sandbox/listen";
import { guarddutyTypes } from "../../../tools/sandbox/provider/guardduty";
import type { Sandbox } from "../../../tools/sandbox/start";
import type { IamRequest } from "../../support/iam";
import { callLog } from "./calls";

const plans = guarddutyTypes.MalwareProtectionPlan;
const PASSED_TO = { "iam:PassedToService": "malware-protection-plan.guardduty.amazonaws.com" };

const without = (tags: object, keys: string[]) =>
  Object.fromEntries(Object.entries(tags ?? {}).filter(([key]) => !keys.includes(key)));

export function startGuardDuty(sandbox: Sandbox) {
  const { aws } = sandbox;

  /** Gives nothing for a plan that does not exist. */
  async function answer(incoming: IncomingMessage): Promise<object | undefined> {
    const { pathname, searchParams } = new URL(incoming.url, "http://guardduty");
    const [, collection, ...rest] = decodeURIComponent(pathname).split("/");
    const id = rest.at(-1);
    const { clientToken: _token, actions, ...body } = JSON.parse((await text(incoming)) || "{}");
    if (actions) body.actions = [{ taggings: [actions.tagging] }];
    const plan: any = id && (await plans.read(aws, id));

    function note(request: IamRequest): void {
      const [, accessKeyId] = /Credential=(\w+)/.exec(incoming.headers.authorization);
      appendFileSync(callLog(sandbox, accessKeyId), `${JSON.stringify(request)}\n`);
    }
    const needs = (name: string) => note({ action: `guardduty:${name}`, resource: plan?.arn ?? "*" });
    const update = (changes: object) => plans.update(aws, id, { ...plan, ...changes }, plan).then(() => ({}));
    // An update passes the role again even where it stays the same.
    const passRole = () => note({ action: "iam:PassRole", resource: body.role ?? plan.role, context: PASSED_TO });

    switch (`${incoming.method} ${collection}`) {
      case "POST malware-protection-plan":
        needs("CreateMalwareProtectionPlan");
        if (body.tags) needs("TagResource");
        passRole();
        return { malwareProtectionPlanId: await plans.create(aws, body) };
      case "GET malware-protection-plan":
        needs("GetMalwareProtectionPlan");
        return plan && { ...plan, actions: { tagging: plan.actions?.[0].taggings[0] }, createdAt: 0 };
      case "PATCH malware-protection-plan": {
        needs("UpdateMalwareProtectionPlan");
        passRole();
        const { bucketName } = plan.protectedResource.s3Bucket;
        const { s3Bucket } = body.protectedResource ?? plan.protectedResource;
        return update({ ...body, protectedResource: { s3Bucket: { ...s3Bucket, bucketName } } });
      }
      case "DELETE malware-protection-plan":
        needs("DeleteMalwareProtectionPlan");
        return plans.delete(aws, id, plan).then(() => ({}));
      case "GET tags":
        needs("ListTagsForResource");
        return { tags: plan.tags };
      case "POST tags":
        needs("TagResource");
        return update({ tags: { ...plan.tags, ...body.tags } });
      case "DELETE tags":
        needs("UntagResource");
        return update({ tags: without(plan.tags, searchParams.getAll("tagKeys")) });
      default:
        throw new Error(`The tests' GuardDuty has no ${incoming.method} ${pathname}.`);
    }
  }

  return listenHttp(async (incoming, outgoing) => {
    const fail = (status: number, type: string, message: string) =>
      outgoing.writeHead(status, { "x-amzn-errortype": type }).end(JSON.stringify({ message }));
    try {
      const body = await answer(incoming);
      if (body) outgoing.end(JSON.stringify(body));
      else fail(404, "ResourceNotFoundException", "There is no such plan.");
    } catch (error) {
      fail(400, "BadRequestException", String(error));
    }
  });
}
