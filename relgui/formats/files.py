"""Reads a user's text however it was encoded, and writes so that nothing is half done."""

import codecs
import os
import secrets
import shutil
from pathlib import Path

from relgui.model import limits
from relgui.model.errors import ModelError

# UTF-32 first, since its mark begins like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, otherwise: str | None = None) -> str:
    """`otherwise` is the code page to take for a file that is not Unicode."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise ModelError(f"It cannot be read: {_reason(error)}.") from None
    if len(data) > limits.FILE_BYTES:
        raise ModelError(f"It is larger than the limit of {limits.FILE_BYTES // 10**6} MB.")
    return decode(data, otherwise)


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


def write_whole(path: Path, data: bytes) -> None:
    """Writes beside the file and then swaps, so the old content stays until the new is safe."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".relgui-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "The file is read-only")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise ModelError(f"{path} was not saved: {_reason(error)}.") from None


def _reason(error: OSError) -> str:
    text = error.strerror or str(error)
    return text[:1].lower() + text[1:]
