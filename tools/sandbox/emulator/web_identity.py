"""OIDC providers that keep their slash, and web-identity sessions that the role's trust policy decides on.
The gateway has verified the token, and sends what it found in a header that it never takes from a client."""

import json
import re
import time
from dataclasses import replace
from typing import Any
from urllib.parse import unquote
from xml.sax.saxutils import escape

from ministack.core import iam_evaluator as evaluator
from ministack.core.responses import get_account_id, get_region
from ministack.services import iam, sts

from patching import Original, Record, Response, around, current_request

ASSUME = "sts:AssumeRoleWithWebIdentity"


def create_provider(params: Record) -> Response:
    url = iam._p(params, "Url")
    if not re.fullmatch(r"https://[^:/?#]+(/[^?#]*)?", url):
        return iam._error(400, "InvalidInput", "The URL must begin with https:// and have no port or query.", ns="iam")
    name = url.removeprefix("https://")
    arn = f"arn:aws:iam::{get_account_id()}:oidc-provider/{name}"
    if arn in iam._oidc_providers:
        return iam._error(409, "EntityAlreadyExists", f"Provider with url {escape(url)} already exists.", ns="iam")

    def members(field: str) -> list[str]:
        return [iam._p(params, key) for key in params if key.startswith(f"{field}.member.")]

    iam._oidc_providers[arn] = {
        "Arn": arn,
        "Url": name,
        "ClientIDList": members("ClientIDList"),
        "ThumbprintList": members("ThumbprintList"),
        "Tags": iam._extract_tags(params),
        "CreateDate": iam._now(),
    }
    result = f"<OpenIDConnectProviderArn>{escape(arn)}</OpenIDConnectProviderArn>"
    body = f"<CreateOpenIDConnectProviderResult>{result}</CreateOpenIDConnectProviderResult>"
    return iam._xml(200, "CreateOpenIDConnectProviderResponse", body, ns="iam")


iam._IAM_HANDLERS["CreateOpenIDConnectProvider"] = create_provider


def verified_identity() -> Record | None:
    """`principal`, `keys` (condition keys of the provider) and `tags`."""
    header = current_request.get().headers.get("x-sandbox-identity")
    return json.loads(unquote(header)) if header else None


def lower_keys(keys: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in keys.items()}


def is_trusted(role: Record, identity: Record) -> bool:
    request = evaluator.EvalContext(
        principal_arn=identity["principal"],
        principal_type="WebIdentityUser",
        principal_account=get_account_id(),
        action=ASSUME,
        resource_arn=role["Arn"],
        region=get_region(),
        request_tags=identity["tags"],
        service_context={**lower_keys(identity["keys"]), "aws:tagkeys": list(identity["tags"]) or None},
    )
    actions = [ASSUME, "sts:TagSession"] if identity["tags"] else [ASSUME]
    policy = role["AssumeRolePolicyDocument"]
    return all(
        evaluator.evaluate_trust_policy(policy, request.principal_arn, replace(request, action=it)) for it in actions
    )


@around(evaluator, "_trust_principal_matches")
def match_provider_when_tagging(original: Original[bool], principal: Any, caller: str, federated: bool) -> bool:
    return original(principal, caller, federated or verified_identity() is not None)


@around(sts, "_web_identity_trust_denied")
def apply_trust_policy(
    _original: Original[Response | None], role_arn: str, params: Record, _use_json: bool
) -> Response | None:
    role, identity = iam._roles.get(role_arn.rsplit("/", 1)[-1]), verified_identity()
    if not (role and identity and role["Arn"] == role_arn and is_trusted(role, identity)):
        return iam._error(403, "AccessDenied", f"Not authorized to perform {ASSUME}", ns="sts")
    if int(iam._p(params, "DurationSeconds") or 3600) > int(role.get("MaxSessionDuration") or 3600):
        message = "The requested DurationSeconds exceeds the MaxSessionDuration set for this role."
        return iam._error(400, "ValidationError", message, ns="sts")
    return None


@around(sts, "register_session")
def keep_identity_in_session(original: Original[None], access_key: str, session: Record) -> None:
    if identity := verified_identity():
        session["WebIdentityKeys"] = lower_keys({**identity["keys"], "aws:FederatedProvider": identity["principal"]})
        session["SessionTags"] = [{"Key": key, "Value": value} for key, value in identity["tags"].items()]
    original(access_key, session)


@around(evaluator, "_principal_keys")
def add_identity_keys(original: Original[dict[str, Any]], credential: evaluator.ResolvedCredential) -> dict[str, Any]:
    return {**original(credential), **sts._sessions.get(credential.access_key_id, {}).get("WebIdentityKeys", {})}


@around(sts, "_evict_expired_sessions")
def remember_expired_sessions(_original: Original[None]) -> None:
    """A forgotten session would be answered as an unknown key, where AWS says ExpiredToken."""


def expire_sessions() -> None:
    for session in sts._sessions.values():
        if "WebIdentityKeys" in session:
            session["Expiration"] = time.time() - 1
