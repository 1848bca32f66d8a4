"""What the corrections share. They reach into ministack's internals, which is why its version is pinned."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

Response = tuple[int, dict[str, str], Any]
# One of ministack's own records, whose shapes it does not declare.
Record = dict[str, Any]
Result = TypeVar("Result")
Original = Callable[..., Result]
Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass
class Request:
    method: str
    path: str
    query: dict[str, list[str]]
    headers: dict[str, str]
    # Set where a KMS key refused an S3 request, so that the answer can name the KMS action.
    kms_refusal: str = ""
    # The tags that a request to S3 sends, as XML in its body or in a form.
    tagging_body: bytes = b""
    form_tags: dict[str, str] = field(default_factory=dict)
    # What a form sends in the place of headers.
    form_fields: dict[str, str] = field(default_factory=dict)


# What ministack's own background work sees.
NO_REQUEST = Request("", "", {}, {})
current_request: ContextVar[Request] = ContextVar("current_request", default=NO_REQUEST)


def around(module: Any, name: str) -> Callable[[Function], Function]:
    """Puts the decorated function in the place of `module.name`. It gets the original as its first argument."""

    def install(function: Function) -> Function:
        setattr(module, name, partial(function, getattr(module, name)))
        return function

    return install
