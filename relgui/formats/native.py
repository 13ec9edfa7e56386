"""Opens and saves .relgui files."""

from pathlib import Path

from relgui.formats.files import read_text, write_whole
from relgui.formats.native_reader import loads
from relgui.formats.native_writer import dumps
from relgui.model.errors import ModelError
from relgui.model.model import Model

SUFFIX = ".relgui"


def load(path: Path) -> Model:
    try:
        return loads(read_text(path))
    except ModelError as error:
        raise ModelError(f"{path}: {error}") from None


def save(model: Model, path: Path) -> None:
    write_whole(path, dumps(model).encode())
