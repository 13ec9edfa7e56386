"""Keeps a copy of unsaved work in a folder, so that the work can be recovered after a crash."""

import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from relgui.formats.files import checksum, write_whole
from relgui.formats.native import bulk_arrays
from relgui.model.compiled.packed_chain import PackedChain
from relgui.model.errors import ModelError
from relgui.model.model import Model


@dataclass(frozen=True)
class Origin:
    """The file that the unsaved work began from, and the file's checksum at that time. Untitled
    work has neither."""

    path: Path | None = None
    checksum: str | None = None


@dataclass(frozen=True)
class Summary:
    origin: Origin
    title: str
    written: float


class RecoveryCopy:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.file = folder / "work.json"
        # Few edits change the states of a large model, so unchanged states are not written again.
        self._states: tuple[PackedChain, Path, str | None] | None = None

    def write(self, model: Model, origin: Origin) -> None:
        from relgui.formats.native.writer import dumps

        with suppress(OSError):  # `write_whole` reports any failure
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        states, digest = self._write_states(model.packed) if model.packed else (None, None)
        head = {
            "path": origin.path and str(origin.path),
            "checksum": origin.checksum,
            "title": model.title,
            "states": states and states.name,
            "states_checksum": digest,
        }
        # The head has the first line to itself, so that a summary need not read the rest.
        text = f'{{"head": {json.dumps(head)},\n"model": {dumps(replace(model, packed=None))}}}\n'
        write_whole(self.file, text.encode())
        with suppress(OSError):
            for outdated in set(self.folder.glob("*.npz")) - {states}:
                outdated.unlink()

    def _write_states(self, bulk: PackedChain) -> tuple[Path, str | None]:
        if not (self._states and self._states[0] is bulk and self._states[1].exists()):
            # Use a new name. The current copy needs the old file until the copy is replaced.
            path = self.folder / f"states-{os.urandom(4).hex()}.npz"
            bulk_arrays.write(bulk, path)
            self._states = (bulk, path, checksum(path))
        return self._states[1:]

    def summary(self) -> Summary:
        with self._reading(), self.file.open("rb") as file:
            head = json.loads(file.readline().rstrip(b",\r\n") + b"}")["head"]
            return Summary(_origin(head), str(head["title"]), self.file.stat().st_mtime)

    def read(self) -> tuple[Model, Origin]:
        from relgui.formats.native.reader import loads

        with self._reading():
            content = json.loads(self.file.read_bytes())
            model, head = loads(json.dumps(content["model"])), content["head"]
            if head["states"]:
                path = self.folder / Path(head["states"]).name
                # The arrays are not validated, so the checksum must show that they are unchanged.
                if (digest := checksum(path)) != head["states_checksum"]:
                    raise ModelError("The file of its states is missing, or has changed.")
                self._states = (bulk_arrays.read(path), path, digest)
                model = replace(model, packed=self._states[0])
            return model, _origin(head)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (ModelError, OSError) as error:
            raise ModelError(f"The copy in {self.folder} is damaged: {error}") from None
        except (ValueError, LookupError, TypeError, RecursionError):
            raise ModelError(f"The copy in {self.folder} is damaged, or was cut off.") from None

    def remove(self) -> None:
        self._states = None
        with suppress(OSError):
            self.file.unlink()  # first, so that half a copy is never offered
        shutil.rmtree(self.folder, ignore_errors=True)


def _origin(head: dict[str, Any]) -> Origin:
    return Origin(Path(head["path"]) if head["path"] else None, head["checksum"])
