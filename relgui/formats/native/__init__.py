"""Opens and saves .relgui files."""

from pathlib import Path

from relgui.formats.files import read_text, write_whole
from relgui.model import limits
from relgui.model.errors import ModelError, located
from relgui.model.model import Model

SUFFIX = ".relgui"


def load(path: Path) -> Model:
    from relgui.formats.native.reader import loads

    with located(path):
        return loads(read_text(path), packing=True)


def save(model: Model, path: Path) -> None:
    write_whole(path, encoded(model, path))


def encoded(model: Model, path: Path) -> bytes:
    """The bytes that saving would write. `path` is used only in the error message."""
    from relgui.formats.native.writer import pieces

    data = b"".join(piece.encode() for piece in pieces(model))
    if len(data) > limits.FILE_BYTES:
        raise ModelError(
            f"{path} was not saved: it would be past the {limits.FILE_BYTES // 10**6} MB that can "
            "be opened again. Export it as .drn, which is far smaller."
        )
    return data
