"""Every format that is read or written, chosen by a file's extension."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from relgui.formats import native
from relgui.formats.exchange import Exported, Imported
from relgui.formats.files import write_whole
from relgui.model.errors import ModelError, quoted
from relgui.model.model import Model


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    # As module:function, within this package. It is imported on first use.
    entry: str

    def run(self, *arguments: object) -> Any:  # noqa: ANN401
        module, function = self.entry.split(":")
        return getattr(import_module(f"{__package__}.{module}"), function)(*arguments)


_OWN_READER = Format("relgui model", (native.SUFFIX,), "catalogue:_read_native")
_OWN_WRITER = Format("relgui model", (native.SUFFIX,), "catalogue:_write_native")

# Of other tools' files.
TABLES = Format("Table", (".csv", ".tsv", ".txt", ".xlsx"), "tables.reader:read")
READERS = (
    TABLES,
    Format("PRISM explicit files", (".tra",), "explicit.prism_reader:read"),
    Format("Storm", (".drn",), "explicit.drn_reader:read"),
    Format("GraphML", (".graphml",), "graphs.graphml_reader:read"),
    Format("Graphviz DOT", (".dot", ".gv"), "graphs.dot_reader:read"),
)
WRITERS = (
    Format("Excel workbook", (".xlsx",), "tables.writer:write_xlsx"),
    Format("CSV table", (".csv",), "tables.writer:write_csv"),
    Format("GraphML", (".graphml",), "graphs.graphml_writer:write"),
    Format("Graphviz DOT", (".dot", ".gv"), "graphs.dot_writer:write"),
    Format("PRISM language", (".sm", ".prism"), "prism.writer:write"),
    Format("Storm", (".drn",), "explicit.drn_writer:write"),
)
_PICTURES = Format("Diagram", (".svg", ".pdf", ".png", ".tex"), "pictures:write")
ALL_WRITERS = (_OWN_WRITER, *WRITERS, _PICTURES)

_NOT_READ = {
    **dict.fromkeys(
        (".sm", ".prism", ".pm", ".nm", ".jani"),
        "relgui does not read modelling languages. Export the chain from PRISM with "
        "-exportmodel x.all, or from Storm with --exportbuild x.drn, and open x.tra or x.drn.",
    ),
    **dict.fromkeys((".xls", ".ods", ".numbers"), "Save it as an .xlsx workbook, or as CSV."),
    **dict.fromkeys(
        (".lab", ".sta", ".srew", ".trew"),
        "It is one of PRISM’s explicit files. Open the .tra file, and this one is read with it.",
    ),
}


def _read_native(path: Path) -> Imported:
    return Imported(native.load(path))


def _write_native(model: Model) -> Exported:
    from relgui.formats.native_writer import dumps

    return Exported(dumps(model).encode())


def _with_suffix(formats: Sequence[Format], suffix: str) -> Format | None:
    return next((entry for entry in formats if suffix.lower() in entry.suffixes), None)


def is_foreign(path: Path) -> bool:
    """Whether its extension is another tool's. Any other file is taken for a relgui model."""
    return path.suffix.lower() in _NOT_READ or _with_suffix(READERS, path.suffix) is not None


def read(path: Path) -> Imported:
    """Raises ModelError, with a message that begins with the path."""
    try:
        if path.suffix.lower() in _NOT_READ:
            raise ModelError(_NOT_READ[path.suffix.lower()])
        found: Imported = (_with_suffix(READERS, path.suffix) or _OWN_READER).run(path)
    except ModelError as error:
        raise ModelError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    return found


def writer_for(suffix: str) -> Format:
    if found := _with_suffix(ALL_WRITERS, suffix):
        return found
    fault = f"No format has the extension {quoted(suffix)}" if suffix else "It has no extension"
    choices = ", ".join(known for entry in ALL_WRITERS for known in entry.suffixes)
    raise ModelError(f"{fault}. Use one of {choices}.")


def check_extension(path: Path) -> None:
    """For use before any long work."""
    try:
        writer_for(path.suffix)
    except ModelError as error:
        raise ModelError(f"{path} cannot be written. {error}") from None


def export(model: Model, suffix: str) -> Exported:
    """The file's content. Raises ModelError if the format would give wrong numbers."""
    writer = writer_for(suffix)
    made: Exported = writer.run(model, suffix.lower()) if writer is _PICTURES else writer.run(model)
    return made


def write(model: Model, path: Path) -> Sequence[str]:
    """Gives the sentences that name what the format could not hold."""
    if path.suffix.lower() == native.SUFFIX:
        native.save(model, path)  # which refuses a file too large to open again
        return ()
    try:
        made = export(model, path.suffix)
    except ModelError as error:
        raise ModelError(f"{path} was not written. {error}") from None
    write_whole(path, made.data)
    return made.lost
