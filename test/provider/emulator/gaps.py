"""What terraform-provider-aws needs of AWS, and ministack lacks or answers otherwise."""

from collections.abc import Callable
from typing import Any

from ministack.services import cloudfront, iam

from patching import Original, Record, Response, around


def oidc_action(name: str, act: Callable[[Record, Record], str | None]) -> None:
    """`act` gets the provider and the request's parameters, and returns the result's XML if there is one."""

    def handle(params: Record) -> Response:
        arn = iam._p(params, "OpenIDConnectProviderArn")
        if arn not in iam._oidc_providers:
            return iam._error(404, "NoSuchEntity", f"OIDC provider {arn} not found.", ns="iam")
        result = act(iam._oidc_providers[arn], params) or ""
        return iam._xml(200, f"{name}Response", f"<{name}Result>{result}</{name}Result>", ns="iam")

    iam._IAM_HANDLERS[name] = handle


def drop_tags(provider: Record, keys: list[str]) -> None:
    provider["Tags"] = [it for it in provider["Tags"] if it["Key"] not in keys]


def add_tags(provider: Record, params: Record) -> None:
    tags = iam._extract_tags(params)
    drop_tags(provider, [it["Key"] for it in tags])
    provider["Tags"] += tags


def list_tags(provider: Record, _params: Record) -> str:
    members = (f"<member><Key>{it['Key']}</Key><Value>{it['Value']}</Value></member>" for it in provider["Tags"])
    return f"<Tags>{''.join(members)}</Tags><IsTruncated>false</IsTruncated>"


oidc_action("AddClientIDToOpenIDConnectProvider", lambda it, p: it["ClientIDList"].append(iam._p(p, "ClientID")))
oidc_action("RemoveClientIDFromOpenIDConnectProvider", lambda it, p: it["ClientIDList"].remove(iam._p(p, "ClientID")))
oidc_action("TagOpenIDConnectProvider", add_tags)
oidc_action("UntagOpenIDConnectProvider", lambda it, p: drop_tags(it, iam._extract_tag_keys(p)))
oidc_action("ListOpenIDConnectProviderTags", list_tags)


@around(cloudfront, "_build_rhp_config_xml")
def leave_out_empty_blocks(original: Original[None], parent: Any, config: Record) -> None:
    """The provider takes an empty block in a response headers policy for a change."""
    original(parent, config)
    for block, items in (("CustomHeadersConfig", "CustomHeaders"), ("RemoveHeadersConfig", "RemoveHeaders")):
        if not config[items]:
            parent.remove(parent.find(block))
