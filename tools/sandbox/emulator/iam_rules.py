"""Adds policy variables and missing condition keys to ministack's IAM evaluator."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ministack.core import iam_actions
from ministack.core import iam_evaluator as evaluator
from ministack.core.iam_evaluator import EvalContext, ParsedStatement
from ministack.services import iam

from patching import Original, Record, around, current_request

VARIABLE = re.compile(r"\$\{([^},]+)(?:,\s*'([^}]*)')?\}")
# Lone surrogates occur in no decoded text, so they can stand for what a pattern cannot spell.
LITERAL_STAR, LITERAL_QUESTION_MARK, MATCHES_NOTHING = "\ud800", "\ud801", "\ud802"
PLAIN_ESCAPES = {"*": "*", "?": "?", "$": "$"}
PATTERN_ESCAPES = {"*": LITERAL_STAR, "?": LITERAL_QUESTION_MARK, "$": "$"}
PATTERN_SYNTAX = {"*": ".*", "?": ".", LITERAL_STAR: r"\*", LITERAL_QUESTION_MARK: r"\?"}


def substitute(text: Any, context: EvalContext, escapes: dict[str, str]) -> Any:
    """AWS does not say whether a `*` in a variable's value is literal. Here it is a wildcard, the worse case."""

    def value_of(variable: re.Match[str]) -> str:
        name, default = variable.groups()
        value = escapes.get(name) or evaluator._resolve_condition_key(name, context)
        if isinstance(value, str):
            return value
        return MATCHES_NOTHING if default is None else default

    return VARIABLE.sub(value_of, text) if isinstance(text, str) else text


@lru_cache(maxsize=4096)
def compile_pattern(pattern: str) -> re.Pattern[str]:
    return re.compile("".join(PATTERN_SYNTAX.get(char) or re.escape(char) for char in pattern), re.DOTALL)


@around(evaluator, "fnmatch_iam_cs")
def match_with_literals(_original: Original[bool], value: str, pattern: str) -> bool:
    return compile_pattern(pattern).fullmatch(value) is not None


@around(evaluator, "_first_match")
def resolve_in_resources(
    original: Original[ParsedStatement | None], context: EvalContext, statements: list[ParsedStatement], effect: str
) -> ParsedStatement | None:
    def resolve(resources: list[str]) -> list[str]:
        return [substitute(resource, context, PATTERN_ESCAPES) for resource in resources]

    resolved = [
        replace(it, resources=resolve(it.resources), not_resources=resolve(it.not_resources)) for it in statements
    ]
    return original(context, resolved, effect)


@around(evaluator, "_conditions_met")
def resolve_in_conditions(original: Original[bool], conditions: Record, context: EvalContext) -> bool:
    def resolve(operator: str, values: Any) -> list[Any]:
        escapes = PATTERN_ESCAPES if re.search("Like|Arn", operator) else PLAIN_ESCAPES
        return [substitute(value, context, escapes) for value in (values if isinstance(values, list) else [values])]

    resolved = {
        operator: {key: resolve(operator, values) for key, values in block.items()}
        for operator, block in (conditions or {}).items()
    }
    return original(resolved, context)


@around(evaluator, "parse_policy_document")
def keep_variables_literal_in_old_versions(
    original: Original[list[ParsedStatement]], document: Any
) -> list[ParsedStatement]:
    if isinstance(document, str) and "2012-10-17" not in document:
        document = document.replace("${", "${$}{")
    return original(document)


def role_arn_of(context: EvalContext) -> str:
    name = evaluator._role_name_from_assumed_arn(context.principal_arn)
    role = iam._roles.get_scoped(context.principal_account, None, name)
    return role["Arn"] if role else context.principal_arn


@around(evaluator, "_resolve_condition_key")
def add_missing_keys(original: Original[Any], key: str, context: EvalContext) -> Any:
    name, request = key.lower(), current_request.get()
    if name == "aws:principalarn" and context.principal_type == "AssumedRole":
        return role_arn_of(context)
    if context.action == "s3:PutObject":
        if name in ("s3:if-none-match", "s3:if-match"):
            return request.headers.get(name.removeprefix("s3:"))
        if name == "s3:objectcreationoperation":
            return "false" if "uploads" in request.query or "partNumber" in request.query else "true"
    return original(key, context)


@around(iam_actions, "request_tag_context")
def add_permissions_boundary(
    original: Original[Record], service: str, action: str, body: bytes, params: Record
) -> Record:
    """The boundary that a request gives a role, or else the one that the role has."""
    context = original(service, action, body, params)
    if service != "iam":
        return context
    role = iam._roles.get(iam._p(params, "RoleName")) or {}
    boundary = iam._p(params, "PermissionsBoundary") or role.get("PermissionsBoundary")
    return {**context, "iam:PermissionsBoundary": boundary} if boundary else context
