"""EventBridge delivers only where the target's own policy allows it. Root may send events in a service's name."""

import json
import logging
from typing import Any

from ministack.core import iam_actions
from ministack.core import iam_evaluator as evaluator
from ministack.core.responses import get_account_id, get_region
from ministack.services import eventbridge

from patching import Original, Record, Response, around

DELIVERY_ACTIONS = {"sqs": "sqs:SendMessage", "sns": "sns:Publish", "lambda": "lambda:InvokeFunction"}


def may_deliver(target_arn: str, rule_arn: str) -> bool:
    service = target_arn.split(":")[2]
    if service not in DELIVERY_ACTIONS:
        return True
    policy, _owner = evaluator._resource_policy(service, target_arn) or (None, None)
    request = evaluator.EvalContext(
        principal_arn="*",
        principal_type="Service",
        principal_account="",
        action=DELIVERY_ACTIONS[service],
        resource_arn=target_arn,
        region=get_region(),
        service_context={"aws:sourcearn": rule_arn, "aws:sourceaccount": get_account_id()},
    )
    return bool(evaluator.evaluate_resource_policy(policy, request, service="events.amazonaws.com").decision == "Allow")


@around(eventbridge, "_invoke_target")
def obey_target_policy(original: Original[None], target: Record, event: Record, rule: Record, view: Any = None) -> None:
    if may_deliver(target["Arn"], rule["Arn"]):
        original(target, event, rule, view)
    else:
        logging.getLogger("events").warning("The policy of %s does not admit %s.", target["Arn"], rule["Arn"])


@around(iam_actions, "extract_resource_arn")
def name_rule(
    original: Original[str], service: str, method: str, path: str, headers: Record, body: bytes, *rest: Any
) -> str:
    """A rule on the default bus has no bus in its ARN. ministack adds one, and finds no rule in a call on targets."""
    arn = original(service, method, path, headers, body, *rest)
    if service != "events":
        return arn
    request = json.loads(body or b"{}")
    if "Rule" in request:
        return str(eventbridge._rule_arn(request["Rule"], request.get("EventBusName", "default")))
    return str(request.get("ResourceARN", arn.replace(":rule/default/", ":rule/")))


@around(eventbridge, "_put_events")
def let_root_play_a_service(original: Original[Response], data: Record, allow_aws_source: bool = False) -> Response:
    return original(data, allow_aws_source or evaluator.caller_arn().endswith(":root"))
