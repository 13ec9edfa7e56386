"""Reads text in any common encoding, and writes files atomically."""

import codecs
import errno
import os
import shutil
import stat
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from relgui.model import limits
from relgui.model.errors import ModelError

# UTF-32 comes first, since its byte order mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A temporary file of this age was left by a program that was killed while saving.
_ABANDONED_SECONDS = 3600


def read_text(path: Path, otherwise: str | None = None) -> str:
    """Reads a file and decodes it as text. `otherwise` is the code page to use if the file is not
    Unicode."""
    return decode(read_bytes(path), otherwise)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(f"It cannot be read: {_reason(error)}.") from None
    if len(data) > limits.FILE_BYTES:
        raise ModelError(f"It is larger than the limit of {limits.FILE_BYTES // 10**6} MB.")
    return data


def decode(data: bytes, otherwise: str | None) -> str:
    unmarked = {(True, False): "utf-16-be", (False, True): "utf-16-le"}.get(
        (data[:1] == b"\0", data[1:2] == b"\0"), "utf-8"
    )
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), unmarked)
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except UnicodeDecodeError as error:
        if otherwise and encoding == "utf-8":
            return data.decode(otherwise, "replace")
        line = data.count(b"\n", 0, error.start) + 1
        # A guess at the code page could turn one Greek letter into another.
        raise ModelError(
            f"Line {line} is not UTF-8 text. If you edited the file, save it again as UTF-8."
        ) from None


def with_plain_line_ends(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def shortest_decimal(value: float) -> str:
    """The shortest text that reads back as the same float, with no “.0” at its end."""
    return repr(value).removesuffix(".0")


def checksum(path: Path) -> str | None:
    """The file's SHA-256. None if there is no such file, or the file cannot be read."""
    import hashlib

    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return None


def write_whole(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Writes to a temporary file and then renames it, so a failure leaves the old file whole."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".relgui-{os.urandom(6).hex()}.tmp"
    try:
        old = _replaceable(target)
        _remove_abandoned_drafts(target.parent)
        try:
            with draft.open("xb") as file:
                if old:  # first, so that a private model is never open to others
                    _copy_permissions(target, old, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise ModelError(f"{path} was not saved: {_reason(error)}.") from None
    _flush_folder(target.parent)


def _replaceable(target: Path) -> os.stat_result | None:
    """Checks that `target` may be replaced, and returns its status, or None if there is no such
    file. Renaming ignores the permissions of the replaced file, so they are checked here."""
    if not target.parent.exists():
        raise OSError(errno.ENOENT, "Its folder does not exist")
    if not os.access(target.parent, os.W_OK):
        raise OSError(errno.EACCES, "Its folder is read-only")
    try:
        old = target.stat()
    except FileNotFoundError:
        return None
    if not stat.S_ISREG(old.st_mode):
        raise OSError(errno.EINVAL, "It is a folder or a device, and not a file")
    if not (old.st_mode & 0o222 and os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, "The file is read-only")
    return old


def _copy_permissions(target: Path, old: os.stat_result, draft: Path) -> None:
    """Copies the owner and permissions of `target` to the temporary file `draft`, as far as
    possible. Few users may change an owner, and some disks have no permissions."""
    if sys.platform != "win32":
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    for copy in (shutil.copymode, shutil.copystat):  # the second adds access lists
        with suppress(OSError):
            copy(target, draft)


def _remove_abandoned_drafts(folder: Path) -> None:
    with suppress(OSError):
        for draft in folder.glob(f".relgui-{'[0-9a-f]' * 12}.tmp"):
            if time.time() - draft.stat().st_ctime > _ABANDONED_SECONDS:
                draft.unlink()


def _flush_folder(folder: Path) -> None:
    """Flushes a folder to disk, so that the renaming of a file survives a power cut. On Windows a
    folder cannot be flushed."""
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _reason(error: OSError) -> str:
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
