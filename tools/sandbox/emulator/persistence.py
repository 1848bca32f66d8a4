"""Keeps the account in the folder that DROPBUCKET_STATE names, if it names one.
ministack's own persistence saves only at a clean exit, and leaves out sessions and unfinished uploads."""

import asyncio
import importlib
import io
import mmap
import os
import pickle
import sys
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

from ministack.core.responses import AccountRegionScopedDict, AccountScopedDict

from patching import Record

FOLDER = Path(os.environ["DROPBUCKET_STATE"]) if os.environ.get("DROPBUCKET_STATE") else None
SERVICES = ("s3", "iam", "sts", "kms", "sqs", "sns", "ssm", "lambda_svc", "cloudwatch_logs", "eventbridge")
# Longer content is written once, to a file of its own, and not with every snapshot.
MAX_INLINE_BYTES = 4096
# Requests that end within this time share one snapshot.
GATHER_SECONDS = 0.005


class MappedFile(mmap.mmap):
    """An object's content. It slices and hashes like bytes."""

    name: str

    @classmethod
    def of(cls, file: IO[bytes]) -> "MappedFile":
        mapped = cls(file.fileno(), 0, access=mmap.ACCESS_READ)
        mapped.name = file.name
        return mapped


def new_file() -> IO[bytes]:
    """A file for content, which is deleted once the account no longer refers to it."""
    return open(FOLDER / f"{uuid.uuid4().hex}.content", "w+b") if FOLDER else tempfile.TemporaryFile()


def stores_of(service: str) -> dict[str, Record]:
    """The dictionaries in which a service keeps its resources."""
    names = vars(importlib.import_module(f"ministack.services.{service}"))
    if service == "sts":
        return {"_sessions": names["_sessions"]}
    return {name: it._data for name, it in names.items() if isinstance(it, AccountScopedDict | AccountRegionScopedDict)}


class Saver(pickle.Pickler):
    """Puts a file's name in the place of content."""

    # By id(). Holding the content keeps its id from being used again.
    written: dict[int, tuple[bytes, str]] = {}  # noqa: RUF012

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__(file)
        self.names: set[str] = set()

    def persistent_id(self, value: Any) -> tuple[str, str] | None:
        if type(value) is bytes and len(value) > MAX_INLINE_BYTES:
            kind, path = "bytes", self.file_of(value)
        elif isinstance(value, MappedFile):
            kind, path = "mapped", value.name
        elif isinstance(value, io.BufferedRandom):
            kind, path = "open", value.name
        else:
            return None
        self.names.add(name := os.path.basename(path))
        return kind, name

    def file_of(self, content: bytes) -> str:
        if id(content) not in self.written:
            with new_file() as file:
                file.write(content)
            self.written[id(content)] = content, os.path.basename(file.name)
        return self.written[id(content)][1]


class Loader(pickle.Unpickler):
    def __init__(self, file: IO[bytes], folder: Path) -> None:
        super().__init__(file)
        self.folder = folder
        self.loaded: dict[str, Any] = {}

    def persistent_load(self, reference: tuple[str, str]) -> Any:
        kind, name = reference
        if name not in self.loaded:
            self.loaded[name] = self.open(kind, self.folder / name)
        return self.loaded[name]

    def open(self, kind: str, path: Path) -> Any:
        if kind == "bytes":
            content = path.read_bytes()
            Saver.written[id(content)] = content, path.name
            return content
        if kind == "mapped":
            with open(path, "rb") as file:
                return MappedFile.of(file)
        spool = open(path, "r+b")  # noqa: SIM115
        spool.seek(0, os.SEEK_END)
        return spool


def load() -> None:
    if not FOLDER:
        return
    FOLDER.mkdir(parents=True, exist_ok=True)
    if not (FOLDER / "account").exists():
        return
    try:
        with open(FOLDER / "account", "rb") as file:
            for service, stores in Loader(file, FOLDER).load().items():
                for name, store in stores_of(service).items():
                    store.update(stores.get(name, {}))
    except Exception as error:
        sys.exit(f"The files in {FOLDER} cannot be read ({error}). Start again with --reset, which deletes them.")


def save(folder: Path) -> None:
    account = {it: stores_of(it) for it in SERVICES if f"ministack.services.{it}" in sys.modules}
    with open(folder / "account.new", "wb") as file:
        saver = Saver(file)
        saver.dump(account)
    os.replace(folder / "account.new", folder / "account")
    Saver.written = {key: entry for key, entry in Saver.written.items() if entry[1] in saver.names}
    for name in os.listdir(folder):
        if name.endswith(".content") and name not in saver.names:
            os.remove(folder / name)


is_held = False
is_changed = False


def save_changes() -> None:
    global is_changed
    while FOLDER and is_changed and not is_held:
        try:
            save(FOLDER)
            is_changed = False
        except RuntimeError as error:
            # One of ministack's threads delivered an event meanwhile.
            if "during iteration" not in str(error):
                raise


def hold_saves(hold: bool) -> None:
    global is_held
    is_held = hold
    save_changes()


def saving_first(send: Callable[..., Any], method: str) -> Callable[..., Any]:
    """Answers a request that may have changed something only once that is on disk."""
    if not FOLDER or method in ("GET", "HEAD", "OPTIONS"):
        return send

    async def save_and_send(message: Record) -> None:
        global is_changed
        if message["type"] == "http.response.start":
            is_changed = True
            await asyncio.sleep(GATHER_SECONDS)
            save_changes()
        await send(message)

    return save_and_send
