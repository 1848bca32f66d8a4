"""ministack takes "test" or any twelve digits as root, unsigned. Root can run code through Lambda, and any web page
can send requests to loopback, so only the sandbox's random key counts."""

import os

from ministack.core import iam_evaluator

from patching import Original, around


@around(iam_evaluator, "is_root_access_key")
def is_root_access_key(_original: Original[bool], access_key: str) -> bool:
    # ministack turns away or checks a request with no key before it asks this.
    return not access_key or access_key == os.environ["AWS_ACCESS_KEY_ID"]
