"""A function URL's own CORS settings answer its preflights. ministack would allow every origin."""

from ministack import app

from patching import Original, Response, around

PATH_PREFIX = "/_aws/lambda-url/"


@around(app, "_handle_options_request")
def leave_preflight_to_function_url(
    original: Original[Response | None], method: str, path: str, *rest: object
) -> Response | None:
    return None if path.startswith(PATH_PREFIX) else original(method, path, *rest)
