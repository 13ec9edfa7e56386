"""The diagram as a picture: SVG, PDF, PNG or TikZ. No display is needed."""

from relgui.drawing.diagram.publishing import drawable
from relgui.drawing.diagram.shapes import Sketch
from relgui.drawing.diagram.sketching import sketch_of
from relgui.formats.exchange import Exported
from relgui.formats.pictures import tikz
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.model import Model

KINDS = {".svg": "SVG drawing", ".pdf": "PDF", ".png": "PNG image", ".tex": "TikZ for LaTeX"}

_NO_QT = (
    "Drawing needs Qt, which cannot be loaded: {reason}. On Debian or Ubuntu, this installs what "
    "it needs: sudo apt-get install libegl1 libgl1 libxkbcommon0 libdbus-1-3 libfontconfig1"
)


def start_painting() -> None:
    try:
        from relgui.drawing.paint.offscreen import ready_to_paint
    except ImportError as error:
        raise ModelError(_NO_QT.format(reason=error)) from None
    ready_to_paint()


def sketched(model: Model) -> Sketch:
    shown = drawable(model)
    start_painting()
    from relgui.drawing.paint.fonts import FontMetrics

    return sketch_of(shown, FontMetrics())


def missing_letters(text: str) -> list[str]:
    """A warning that names the letters that no font can draw. Empty if there are none."""
    from relgui.drawing.paint.offscreen import without_glyphs

    letters = listed(map(quoted, without_glyphs(text)))
    return [f"No font on this computer has {letters}, so they cannot be shown."] if letters else []


def _words(sketch: Sketch) -> str:
    lines = [line for state in sketch.states.values() for line in state.lines]
    lines += [line for note in sketch.notes.values() for line in note.lines]
    return "".join([*lines, *(run.text for arrow in sketch.arrows.values() for run in arrow.runs)])


def write(model: Model, suffix: str) -> Exported:
    """Draws the model's diagram, and returns the content of a picture file in the format `suffix`.
    Raises ModelError if there is nothing to draw, or too much."""
    suffix = suffix.lower()
    if suffix not in KINDS:
        raise ModelError(f"A diagram is written as {listed(KINDS)}, and not as {quoted(suffix)}.")
    sketch = sketched(model)
    from relgui.drawing.paint import stills

    lost = []
    if not model.repairs:
        lost.append("Repairs are switched off, but the picture shows their arrows.")
    if suffix == ".svg":
        declaration = '<?xml version="1.0" encoding="UTF-8"?>\n'
        return Exported(f"{declaration}{stills.svg(sketch, model.title)}\n".encode(), lost)
    lost += missing_letters(_words(sketch))
    if suffix == ".tex":
        drawn = tikz.write(sketch, stills.outlines)
        return Exported(drawn.data, [*drawn.lost, *lost])
    if suffix == ".pdf":
        return Exported(stills.pdf(sketch, model.title), lost)
    return Exported(stills.png(stills.image(sketch)), lost)
