"""Gives IAM the action and the ARN that AWS would, and notes what each IAM user's calls need, in a file per key."""

import json
from contextvars import ContextVar
from typing import Any

from ministack.core import iam_actions
from ministack.core import iam_evaluator as evaluator
from ministack.services import iam, tagging

from patching import Original, Record, around

# A call that tags what it creates needs the tagging action too. Any other service calls that TagResource.
TAGGING_ACTIONS = {
    "iam:CreateRole": "iam:TagRole",
    "iam:CreatePolicy": "iam:TagPolicy",
    "iam:CreateOpenIDConnectProvider": "iam:TagOpenIDConnectProvider",
    "sqs:CreateQueue": "sqs:TagQueue",
    "ssm:PutParameter": "ssm:AddTagsToResource",
}
# The operations that IAM knows by another name.
RENAMED = {"cloudfront:CreateDistributionWithTags": "cloudfront:CreateDistribution"}
FUNCTION_URL_VERBS = {"POST": "Create", "GET": "Get", "PUT": "Update", "DELETE": "Delete"}

request_body: ContextVar[bytes] = ContextVar("request_body", default=b"")


def field(*names: str) -> Any:
    """The first of these that the request's JSON body has."""
    body = request_body.get()
    fields = json.loads(body) if body.startswith(b"{") else {}
    return next((fields[name] for name in names if name in fields), None)


@around(iam_actions, "extract_iam_action")
def name_action(
    original: Original[str | None], service: str, method: str, path: str, headers: Record, body: bytes, params: Record
) -> str | None:
    request_body.set(b"" if service == "s3" and path.count("/") > 1 else body)
    if service == "lambda" and path.endswith("/url"):
        return f"lambda:{FUNCTION_URL_VERBS[method]}FunctionUrlConfig"
    action = original(service, method, path, headers, body, params)
    return action and RENAMED.get(action, action)


def named_resource(service: str, params: Record, region: str, account: str) -> str | None:
    if service == "iam" and (url := iam._p(params, "Url")):
        return f"arn:aws:iam::{account}:oidc-provider/{url.removeprefix('https://')}"
    if service == "iam" and iam._p(params, "Action") == "CreatePolicy":
        return f"arn:aws:iam::{account}:policy/{iam._p(params, 'PolicyName')}"
    if service == "iam":
        return iam._p(params, "OpenIDConnectProviderArn")
    if service == "lambda" and (name := field("FunctionName")):
        return f"arn:aws:lambda:{region}:{account}:function:{name}"
    if service == "events" and (name := field("Name", "Rule")):
        return f"arn:aws:events:{region}:{account}:rule/{name}"
    if service == "ssm" and (names := field("Names")):
        return f"arn:aws:ssm:{region}:{account}:parameter/{names[0]}"
    return field("ResourceARN")


@around(iam_actions, "extract_resource_arn")
def name_resource(original: Original[str], service: str, *request: Any) -> str:
    params, region, account = request[-3:]
    arn = named_resource(service, params, region, account) or original(service, *request)
    qualifier = iam._p(params, "Qualifier")
    return f"{arn}:{qualifier}" if service == "lambda" and qualifier else arn


def needs_of(action: str, resource: str, given: Record) -> list[Record]:
    service, name = action.split(":")
    tags = {f"aws:ResourceTag/{key}": value for key, value in (tagging.resource_tags(resource) or {}).items()}
    call = {"action": action, "resource": resource, "context": {**tags, **given}}
    needs = [call]
    has_tags = given.get("aws:TagKeys") or b"<Tag>" in request_body.get()
    if has_tags and name.startswith(("Create", "PutRule", "PutParameter")):
        needs.append({**call, "action": TAGGING_ACTIONS.get(action, f"{service}:TagResource")})
    if service == "lambda" and (role := field("Role")):
        context = {"iam:PassedToService": "lambda.amazonaws.com"}
        needs.append({"action": "iam:PassRole", "resource": role, "context": context})
    return needs


@around(evaluator, "enforce")
def note_call(
    original: Original[Any],
    access_key: str,
    action: str,
    service: str,
    region: str,
    resource_arn: str = "*",
    service_context: Record | None = None,
) -> Any:
    refusal = original(access_key, action, service, region, resource_arn, service_context)
    # Root's key and a role's session begin otherwise. No policy can refuse GetCallerIdentity.
    if access_key.startswith("AKIA") and action != "sts:GetCallerIdentity":
        with open(f"{access_key}.jsonl", "a") as log:
            log.writelines(f"{json.dumps(need)}\n" for need in needs_of(action, resource_arn, service_context or {}))
    return refusal
