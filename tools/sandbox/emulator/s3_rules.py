"""Checks that S3 makes and ministack does not."""

import re
from collections.abc import Awaitable
from datetime import datetime, timedelta, timezone
from typing import Any

from ministack import app
from ministack.core import iam_actions
from ministack.core import iam_evaluator as evaluator
from ministack.core.responses import get_account_id
from ministack.services import kms, s3

from patching import Original, Record, Response, around, current_request
from s3_access import Access, Decide, around_s3_access

MAX_CLOCK_SKEW = timedelta(minutes=15)
ENCRYPTION_HEADER = "x-amz-server-side-encryption"
KMS_KEY_HEADER = f"{ENCRYPTION_HEADER}-aws-kms-key-id"


def clock_refusal(headers: Record) -> Response | None:
    stamp, now = headers.get("x-amz-date", ""), datetime.now(timezone.utc)
    if "authorization" not in headers or not re.fullmatch(r"\d{8}T\d{6}Z", stamp):
        return None
    if abs(datetime.strptime(stamp, "%Y%m%dT%H%M%S%z") - now) <= MAX_CLOCK_SKEW:
        return None
    times = {
        "RequestTime": stamp,
        "ServerTime": now.strftime("%Y-%m-%dT%H:%M:%SZ"),
        "MaxAllowedSkewMilliseconds": "900000",
    }
    message = "The difference between the request time and the current time is too large."
    return s3._error("RequestTimeTooSkewed", message, 403, extra=times)


def anonymous_refusal(method: str, bucket: str, key: str) -> Response | None:
    """ministack checks an unsigned request against its bucket, so it lets anyone list buckets or create one."""
    if evaluator._anonymous.get() and (not bucket or (method == "PUT" and not key)):
        return s3._error("AccessDenied", "Access Denied", 403)
    return None


@around(app, "_dispatch_service_request")
async def check_request_and_add_cors(
    original: Original[Awaitable[Response]],
    method: str,
    path: str,
    headers: Record,
    body: bytes,
    query: Record,
    request_id: str,
) -> Response:
    """S3 sends CORS headers with refusals too. Without them a page cannot tell a 403 from a dead link."""
    if app.detect_service(method, path, headers, app._routing_params(method, path, headers, body, query)) != "s3":
        return await original(method, path, headers, body, query, request_id)
    current_request.get().tagging_body = body if "tagging" in query else b""
    bucket, key = s3._parse_bucket_key(path, headers)
    refusal = clock_refusal(headers) or anonymous_refusal(method, bucket, key) or key_state_refusal(method, bucket, key)
    status, answer, content = refusal or await original(method, path, headers, body, query, request_id)
    return status, {**answer, **s3.cors_response_headers(bucket, method, headers)}, content


@around(s3, "_put_bucket_cors")
def refuse_exposed_wildcard(original: Original[Response], bucket: str, body: bytes) -> Response:
    if found := re.search(r"<ExposeHeader>([^<]*\*[^<]*)<", body.decode(errors="replace")):
        message = f'ExposeHeader "{found[1]}" contains wildcard. We currently do not support wildcard for ExposeHeader.'
        return s3._error("InvalidRequest", message, 400)
    return original(bucket, body)


@around(s3, "_post_object")
def check_form_checksum(original: Original[Response], bucket: str, body: bytes, headers: Record) -> Response:
    parts = s3._parse_multipart_form(headers.get("content-type", ""), body)
    names = [name for name, *_ in parts]
    if "file" not in names:
        return original(bucket, body, headers)
    *before, (_, filename, _, content) = parts[: names.index("file") + 1]
    fields = {name.lower(): value.decode(errors="replace") for name, _, _, value in before}
    # S3 ignores whatever follows the file.
    if late := next(
        (it for it in names[len(before) :] if it.lower() == "key" or it.lower().startswith("x-amz-")), None
    ):
        message = f"Bucket POST must contain a field named '{late}'. Please check the order of the fields."
        return s3._error("InvalidArgument", message, 400)
    current_request.get().form_fields = fields
    checksums, refusal = s3._resolve_object_checksums(content, fields)
    if refusal:
        return refusal
    response = original(bucket, body, headers)
    if response[0] < 400:
        key = fields["key"].replace("${filename}", filename or "")
        s3._ensure_bucket(bucket)["objects"][key]["checksums"] = checksums
    return response


def requested_encryption() -> dict[str, str]:
    """An upload's encryption headers, also from a presigned URL or a form. A part has those that began its upload."""
    request = current_request.get()
    given = request.form_fields or s3._merge_hoisted_amz_headers(request.headers, request.query)
    if upload := s3._multipart_uploads.get(s3._qp(request.query, "uploadId")):
        given = upload["preserved_headers"] if upload.get("requested_sse") else {}
    return {name: given[name] for name in (ENCRYPTION_HEADER, KMS_KEY_HEADER) if given.get(name)}


@around_s3_access
def add_encryption_keys(decide: Decide, access: Access) -> Any:
    if access.action != "s3:PutObject":
        return decide(access)
    keys = {f"s3:{name}": value for name, value in requested_encryption().items()}
    return decide(access._replace(service_context={**(access.service_context or {}), **keys}))


def kms_needs(action: str, bucket: str, key: str) -> tuple[str | None, list[str]]:
    """The KMS key behind an S3 request, and what the caller must be allowed to do with it."""
    request = current_request.get()
    if action == "s3:PutObject":
        key_id = (requested_encryption() or s3._bucket_default_sse_headers(bucket)).get(KMS_KEY_HEADER)
        return key_id, ["kms:GenerateDataKey", *(["kms:Decrypt"] if "uploadId" in request.query else [])]
    if action in ("s3:GetObject", "s3:GetObjectVersion") and request.method != "HEAD":
        stored = (s3._ensure_bucket(bucket) or {}).get("objects", {}).get(key, {})
        if wanted := s3._qp(request.query, "versionId"):
            stored = next((it for it in s3._object_versions.get((bucket, key), []) if it["version_id"] == wanted), {})
        return stored.get("preserved_headers", {}).get(KMS_KEY_HEADER), ["kms:Decrypt"]
    return None, []


def key_state_refusal(method: str, bucket: str, key: str) -> Response | None:
    """A key that is disabled, or scheduled for deletion, stops its files from being read at once."""
    if method != "GET" or not key or {"tagging", "uploadId"} & current_request.get().query.keys():
        return None
    key_id, _ = kms_needs("s3:GetObject", bucket, key)
    record = kms._resolve_key(key_id) if key_id else None
    if not record or record["KeyState"] == "Enabled":
        return None
    if record["KeyState"] == "Disabled":
        return s3._error("KMS.DisabledException", f"{record['Arn']} is disabled.", 400)
    return s3._error("KMS.KMSInvalidStateException", f"{record['Arn']} is pending deletion.", 400)


@around_s3_access
def check_kms_permission(decide: Decide, access: Access) -> Any:
    refusal = decide(access)
    # A form POST comes here twice: first with no key, then with the one in its fields.
    if refusal or not access.access_key:
        return refusal
    bucket, key = access.bucket_and_key()
    key_id, kms_actions = kms_needs(access.action, bucket, key)
    if not key_id:
        return None
    key_arn = (kms._resolve_key(key_id) or {}).get("Arn", key_id)
    has_bucket_key = "<BucketKeyEnabled>true" in s3._bucket_encryption.get(bucket, "")
    context = {
        "kms:ViaService": f"s3.{access.region}.amazonaws.com",
        "kms:CallerAccount": get_account_id(),
        "kms:EncryptionContext:aws:s3:arn": f"arn:aws:s3:::{bucket}" if has_bucket_key else access.resource_arn,
    }
    # ministack counts a signed form as anonymous, which KMS would turn away.
    evaluator._anonymous.set(False)
    for kms_action in kms_actions:
        if refusal := decide(Access(access.access_key, kms_action, "kms", access.region, key_arn, context)):
            message = iam_actions.identity_denial_message(
                kms_action, refusal.principal_arn, key_arn, refusal.decision == "Deny"
            )
            current_request.get().kms_refusal = message
            return refusal
    return None


@around(iam_actions, "access_denied_response")
def name_kms_action(original: Original[Response], *args: Any, message: str = "", **options: Any) -> Response:
    return original(*args, message=message or current_request.get().kms_refusal, **options)
