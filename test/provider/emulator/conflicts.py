"""S3 refuses a write to a bucket's settings while another is under way. A bucket named busy-* does so once for each."""

from ministack.services import s3

from patching import Original, Record, Response, around

MESSAGE = "A conflicting conditional operation is currently in progress against this resource. Please try again."

refused: set[str] = set()


@around(s3, "_dispatch")
def refuse_first_write(
    original: Original[Response], method: str, bucket: str, key: str, headers: Record, body: bytes, query: Record
) -> Response:
    write = f"{method} {bucket}?{'&'.join(query)}"
    if method in ("PUT", "DELETE") and bucket.startswith("busy-") and query and not key and write not in refused:
        refused.add(write)
        with open("conflicts.txt", "a") as log:
            log.write(f"{write}\n")
        return s3._error("OperationAborted", MESSAGE, 409)
    return original(method, bucket, key, headers, body, query)
