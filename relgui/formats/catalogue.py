"""Every format that is read or written, chosen by a file's extension.

The window lists the formats at launch, so each format's module is imported only when it is used.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from relgui.formats import native
from relgui.formats.exchange import Exported, Imported
from relgui.formats.files import write_whole
from relgui.model.errors import ModelError, quoted
from relgui.model.model import Model


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]


@dataclass(frozen=True)
class ImportFormat(Format):
    read: Callable[[Path], Imported]


@dataclass(frozen=True)
class ExportFormat(Format):
    write: Callable[[Model], Exported]


_Format = TypeVar("_Format", bound=Format)


def _read_table(path: Path) -> Imported:
    from relgui.formats.tables.reader import read

    return read(path)


def _read_prism(path: Path) -> Imported:
    from relgui.formats.model_checkers.prism_reader import read

    return read(path)


def _read_drn(path: Path) -> Imported:
    from relgui.formats.model_checkers.drn_reader import read

    return read(path)


def _read_graphml(path: Path) -> Imported:
    from relgui.formats.graphs.graphml.reader import read

    return read(path)


def _read_dot(path: Path) -> Imported:
    from relgui.formats.graphs.dot.reader import read

    return read(path)


def _write_native(model: Model) -> Exported:
    from relgui.formats.native.writer import dumps

    return Exported(dumps(model).encode())


def _write_xlsx(model: Model) -> Exported:
    from relgui.formats.tables.writer import write_xlsx

    return write_xlsx(model)


def _write_csv(model: Model) -> Exported:
    from relgui.formats.tables.writer import write_csv

    return write_csv(model)


def _write_graphml(model: Model) -> Exported:
    from relgui.formats.graphs.graphml.writer import write

    return write(model)


def _write_dot(model: Model) -> Exported:
    from relgui.formats.graphs.dot.writer import write

    return write(model)


def _write_prism(model: Model) -> Exported:
    from relgui.formats.model_checkers.prism_writer import write

    return write(model)


def _write_drn(model: Model) -> Exported:
    from relgui.formats.model_checkers.drn_writer import write

    return write(model)


def _write_picture(model: Model, suffix: str) -> Exported:
    from relgui.formats.pictures import write

    return write(model, suffix)


# READERS and WRITERS list the formats of other tools, for the Import and Export dialogs.
TABLES = ImportFormat("Table", (".csv", ".tsv", ".txt", ".xlsx"), _read_table)
READERS = (
    TABLES,
    ImportFormat("PRISM explicit files", (".tra",), _read_prism),
    ImportFormat("Storm", (".drn",), _read_drn),
    ImportFormat("GraphML", (".graphml",), _read_graphml),
    ImportFormat("Graphviz DOT", (".dot", ".gv"), _read_dot),
)
WRITERS = (
    ExportFormat("Excel workbook", (".xlsx",), _write_xlsx),
    ExportFormat("CSV table", (".csv",), _write_csv),
    ExportFormat("GraphML", (".graphml",), _write_graphml),
    ExportFormat("Graphviz DOT", (".dot", ".gv"), _write_dot),
    ExportFormat("PRISM language", (".sm", ".prism"), _write_prism),
    ExportFormat("Storm", (".drn",), _write_drn),
)
ALL_WRITERS = (
    ExportFormat("relgui model", (native.SUFFIX,), _write_native),
    *WRITERS,
    *(
        ExportFormat("Diagram", (suffix,), partial(_write_picture, suffix=suffix))
        for suffix in (".svg", ".pdf", ".png", ".tex")
    ),
)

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


def _with_suffix(formats: Sequence[_Format], suffix: str) -> _Format | None:
    return next((entry for entry in formats if suffix.lower() in entry.suffixes), None)


def is_foreign(path: Path) -> bool:
    """Whether the extension belongs to another tool. Any other file is read as a relgui model."""
    return path.suffix.lower() in _NOT_READ or _with_suffix(READERS, path.suffix) is not None


def read(path: Path) -> Imported:
    """Reads a model from a file, in the format that the extension names. Raises ModelError, with a
    message that begins with the path."""
    try:
        if path.suffix.lower() in _NOT_READ:
            raise ModelError(_NOT_READ[path.suffix.lower()])
        foreign = _with_suffix(READERS, path.suffix)
        return foreign.read(path) if foreign else Imported(native.load(path))
    except ModelError as error:
        raise ModelError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def writer_for(suffix: str) -> ExportFormat:
    if writer := _with_suffix(ALL_WRITERS, suffix):
        return writer
    fault = f"No format has the extension {quoted(suffix)}" if suffix else "It has no extension"
    choices = ", ".join(known for entry in ALL_WRITERS for known in entry.suffixes)
    raise ModelError(f"{fault}. Use one of {choices}.")


def check_extension(path: Path) -> None:
    """Refuses an unknown extension, so that a command can fail before it does any long work."""
    try:
        writer_for(path.suffix)
    except ModelError as error:
        raise ModelError(f"{path} cannot be written. {error}") from None


def export(model: Model, suffix: str) -> Exported:
    """Converts a model to the content of a file in the format `suffix`. Raises ModelError if the
    format would give wrong numbers."""
    return writer_for(suffix).write(model)


def write(model: Model, path: Path) -> Sequence[str]:
    """Writes the file. Returns sentences that name what the format could not hold."""
    if path.suffix.lower() == native.SUFFIX:
        native.save(model, path)  # which refuses a file too large to open again
        return ()
    try:
        exported = export(model, path.suffix)
    except ModelError as error:
        raise ModelError(f"{path} was not written. {error}") from None
    write_whole(path, exported.data)
    return exported.lost
