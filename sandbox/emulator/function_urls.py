"""A function URL's own CORS settings answer its preflights. ministack would allow every origin."""

from typing import Callable, Optional

from ministack import app

from patching import Response, around

PATH_PREFIX = "/_aws/lambda-url/"


@around(app, "_handle_options_request")
def leave_preflight_to_function_url(original: Callable, method: str, path: str, *rest: object) -> Optional[Response]:
    return None if path.startswith(PATH_PREFIX) else original(method, path, *rest)
