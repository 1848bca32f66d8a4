"""Multipart uploads by S3's rules on part sizes, order and whole-file checksums, kept on disk and not in memory."""

import hashlib
import mmap
import os
from collections.abc import Awaitable, Callable
from typing import Any
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml.ElementTree import fromstring
from ministack import app
from ministack.services import s3

from patching import Original, Record, Response, around
from persistence import MappedFile, new_file

MIN_PART_BYTES = 5 * 1024**2
SEND_BYTES = 1024**2
KEPT_FROM_CREATION = ("content_type", "content_encoding", "metadata", "preserved_headers", "storage_class")


class Refusal(Exception):
    """An S3 error code and its message, answered with status 400."""


@around(s3, "_create_multipart_upload")
def keep_checksum_type(original: Original[Response], bucket: str, key: str, headers: Record) -> Response:
    status, answer, body = original(bucket, key, headers)
    if status == 200 and "x-amz-checksum-algorithm" in answer:
        upload = s3._multipart_uploads[fromstring(body).findtext("{*}UploadId")]
        upload["checksum_type"] = answer["x-amz-checksum-type"] = headers.get("x-amz-checksum-type", "COMPOSITE")
    return status, answer, body


@around(s3, "_upload_part")
def move_part_to_disk(
    original: Original[Response], bucket: str, key: str, body: bytes, query: Record, headers: Record
) -> Response:
    upload = s3._multipart_uploads.get(s3._qp(query, "uploadId"), {})
    algorithm = (upload.get("checksum_algorithm") or "").lower()
    if upload.get("checksum_type") == "COMPOSITE" and f"x-amz-checksum-{algorithm}" not in headers:
        message = f"Checksum Type mismatch occurred, expected checksum Type: {algorithm}, actual checksum Type: null"
        return s3._error("InvalidRequest", message, 400)
    response = original(bucket, key, body, query, headers)
    if response[0] == 200:
        spool = upload["spool"] = upload.get("spool") or new_file()
        offset = spool.tell()
        spool.write(body)
        spool.flush()
        upload["parts"][int(s3._qp(query, "partNumber"))].update(body=None, offset=offset)
    return response


def chosen_parts(upload: Record, body: bytes) -> dict[int, Record]:
    try:
        listed = [(int(it.findtext("{*}PartNumber")), it) for it in fromstring(body).findall("{*}Part")]
    except (ParseError, TypeError, ValueError):
        listed = []
    if not listed:
        raise Refusal("MalformedXML", s3._MALFORMED_XML)
    numbers = [number for number, _ in listed]
    if numbers != sorted(set(numbers)):
        raise Refusal("InvalidPartOrder", "The list of parts was not in ascending order.")
    for number, element in listed:
        part = upload["parts"].get(number)
        if (
            not part
            or element.findtext("{*}ETag", "").strip('"') != part["etag"].strip('"')
            or any(
                element.findtext(f"{{*}}Checksum{name}", value) != value
                for name, value in part.get("checksums", {}).items()
            )
        ):
            raise Refusal("InvalidPart", "One or more of the specified parts could not be found.")
        if number != numbers[-1] and part["size"] < MIN_PART_BYTES:
            raise Refusal("EntityTooSmall", "Your proposed upload is smaller than the minimum allowed size")
    return {number: upload["parts"][number] for number in numbers}


def join_on_disk(upload: Record, parts: list[Record]) -> Any:
    """The object's content, mapped from a file. It slices and hashes like bytes."""
    with new_file() as joined:
        for part in parts:
            joined.write(
                os.pread(upload["spool"].fileno(), part["size"], part["offset"]) if "offset" in part else part["body"]
            )
        joined.flush()
        return MappedFile.of(joined) if joined.tell() else b""


def whole_checksums(upload: Record, parts: list[Record], content: Any, headers: Record) -> dict[str, str]:
    algorithm = upload.get("checksum_algorithm")
    if not algorithm:
        return {}
    if upload["checksum_type"] == "FULL_OBJECT":
        actual = s3._compute_s3_checksum(algorithm, content)
    else:
        actual = s3._composite_checksum(algorithm, [part["checksums"][algorithm] for part in parts])
    if headers.get(f"x-amz-checksum-{algorithm.lower()}", actual) not in (actual, actual.partition("-")[0]):
        raise Refusal("BadDigest", f"The {algorithm} you specified did not match the calculated checksum.")
    return {algorithm: actual}


def assemble(upload: Record, body: bytes, headers: Record) -> Record:
    numbered = chosen_parts(upload, body)
    parts = list(numbered.values())
    size = sum(part["size"] for part in parts)
    if headers.get("x-amz-mp-object-size", str(size)) != str(size):
        raise Refusal("InvalidRequest", f"The provided 'x-amz-mp-object-size' does not match what was computed: {size}")
    content = join_on_disk(upload, parts)
    digests = b"".join(bytes.fromhex(part["etag"].strip('"')) for part in parts)
    return {
        **{field: upload[field] for field in KEPT_FROM_CREATION},
        "body": content,
        "size": size,
        "etag": f'"{hashlib.md5(digests).hexdigest()}-{len(parts)}"',
        "last_modified": s3.now_iso(),
        "parts": [{"PartNumber": number, "Size": part["size"]} for number, part in numbered.items()],
        "checksums": whole_checksums(upload, parts, content, headers),
        "checksum_type": upload.get("checksum_type"),
    }


def completion_answer(bucket: str, key: str, stored: Record, version: str | None) -> Response:
    fields = {"Location": f"/{bucket}/{s3.url_quote(key)}", "Bucket": bucket, "Key": key, "ETag": stored["etag"]}
    for algorithm, value in stored["checksums"].items():
        fields |= {f"Checksum{algorithm}": value, "ChecksumType": stored["checksum_type"]}
    result = Element("CompleteMultipartUploadResult", xmlns=s3.S3_NS)
    for name, text in fields.items():
        SubElement(result, name).text = text
    headers = {"Content-Type": "application/xml", **s3._stored_sse_headers(stored)}
    return 200, headers | ({"x-amz-version-id": version} if version else {}), s3._xml_body(result)


@around(s3, "_complete_multipart_upload")
def complete(
    original: Original[Response], bucket: str, key: str, body: bytes, query: Record, headers: Record
) -> Response:
    upload_id = s3._qp(query, "uploadId")
    upload, record = s3._multipart_uploads.get(upload_id), s3._ensure_bucket(bucket)
    if not (record and upload and (upload["bucket"], upload["key"]) == (bucket, key)):
        return original(bucket, key, body, query, headers)
    previous = record["objects"].get(key)
    if failed := s3._check_put_preconditions(headers, previous):
        return failed
    try:
        stored = record["objects"][key] = assemble(upload, body, headers)
    except Refusal as refusal:
        return s3._error(*refusal.args, 400)
    del s3._multipart_uploads[upload_id]
    version = s3._record_object_version(bucket, key, previous, stored, stored["body"])
    event = "s3:ObjectCreated:CompleteMultipartUpload"
    s3._fire_s3_event_async(bucket, key, event, size=stored["size"], etag=stored["etag"], version_id=version)
    answer = completion_answer(bucket, key, stored, version)
    s3._completed_multipart_uploads[upload_id] = {"key": key, "response": answer}
    return answer


@around(app, "_send_response")
async def stream_from_disk(
    original: Original[Awaitable[None]],
    send: Callable[..., Any],
    status: int,
    headers: Record,
    body: Any,
    head: bool = False,
) -> None:
    if not isinstance(body, mmap.mmap):
        return await original(send, status, headers, body, head=head)
    await send({"type": "http.response.start", "status": status, "headers": app._asgi_header_list(headers)})
    for start in range(0, len(body), SEND_BYTES):
        await send({"type": "http.response.body", "body": body[start : start + SEND_BYTES], "more_body": True})
    await send({"type": "http.response.body"})
