"""Serves ministack, corrected where it differs from AWS, on the Unix socket named by the first argument.

Any further arguments are scripts with more corrections.
"""

import asyncio
import os
import resource
import runpy
import shutil
import signal
import sys
import threading
from collections.abc import Callable
from typing import Any
from urllib.parse import parse_qs

import root_key  # First: ministack's modules copy the function that it replaces.

from hypercorn.asyncio import serve
from hypercorn.config import Config
from ministack import app as ministack

# Importing a module applies its corrections.
import event_targets
import function_urls
import iam_rules
import malware_scans
import multipart
import object_tags
import persistence
import s3_rules
import web_identity
from patching import Record, Request, current_request


async def application(scope: Record, receive: Callable[..., Any], send: Callable[..., Any]) -> None:
    if scope["type"] != "http":
        return await ministack.app(scope, receive, send)
    path = scope["path"]
    headers = {name.decode("latin-1"): value.decode("latin-1") for name, value in scope["headers"]}
    # No bucket's name starts with "_". These routes check no credentials, so a web page must not reach them.
    is_private = path.startswith("/_") and not path.startswith(function_urls.PATH_PREFIX)
    if is_private and "x-sandbox-gateway" in headers:
        return await ministack._send_response(send, 404, {}, b"")
    if path == "/_sandbox/expire-sessions":
        web_identity.expire_sessions()
        return await ministack._send_response(send, 200, {}, b"")
    if path in ("/_sandbox/hold-saves", "/_sandbox/resume-saves"):
        persistence.hold_saves(path == "/_sandbox/hold-saves")
        return await ministack._send_response(send, 200, {}, b"")
    query = parse_qs(scope["query_string"].decode("latin-1"), keep_blank_values=True)
    if path == "/_sandbox/new-objects":
        return await ministack._send_response(send, 200, {}, await malware_scans.new_objects(query))
    current_request.set(Request(scope["method"], path, query, headers))
    await ministack.app(scope, receive, persistence.saving_first(send, scope["method"]))


def end_with_parent(folder: str) -> None:
    """Standard input closes however the parent ends. Lambda workers share this process group."""
    while os.read(0, 1):
        pass
    shutil.rmtree(folder, ignore_errors=True)
    os.killpg(0, signal.SIGKILL)


def allow_more_open_files() -> None:
    """Each large object keeps a file open, and macOS starts with room for 256."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = 10_240 if hard == resource.RLIM_INFINITY else min(hard, 10_240)
    resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))


def main(socket_path: str, *scripts: str) -> None:
    threading.Thread(target=end_with_parent, args=[os.path.dirname(socket_path)], daemon=True).start()
    allow_more_open_files()
    for script in scripts:
        runpy.run_path(script)
    persistence.load()
    # ministack would run any LocalStack start-up scripts that this machine has.
    ministack._collect_scripts = lambda *_folders: []
    config = Config()
    config.bind = [f"unix:{socket_path}"]
    config.loglevel = "WARNING"
    # The gateway decides when a connection ends. Closing one here would race with its next request.
    config.keep_alive_timeout = 7 * 24 * 3600
    config.keep_alive_max_requests = sys.maxsize
    asyncio.run(serve(application, config))


main(*sys.argv[1:])
