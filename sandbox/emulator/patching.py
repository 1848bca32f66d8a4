"""What the corrections share. They reach into ministack's internals, which is why its version is pinned."""

from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from typing import Any, Callable

Response = tuple[int, dict[str, str], Any]


@dataclass
class Request:
    method: str
    path: str
    query: dict[str, list[str]]
    headers: dict[str, str]
    # Set where a KMS key refused an S3 request, so that the answer can name the KMS action.
    kms_refusal: str = ""


current_request: ContextVar[Request] = ContextVar("current_request", default=Request("", "", {}, {}))


def around(module: Any, name: str) -> Callable:
    """Puts the decorated function in the place of `module.name`. It gets the original as its first argument."""

    def install(function: Callable) -> Callable:
        setattr(module, name, partial(function, getattr(module, name)))
        return function

    return install
