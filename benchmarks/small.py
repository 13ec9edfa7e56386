"""Whether small models stay instant. Each ratio is measured side by side, in turns.

    xvfb-run -s "-screen 0 1366x768x24" .venv/bin/python -m benchmarks.small [PART ...] [--cpu]

It uses the display if there is one, and otherwise paints off screen. On a busy machine, --cpu
counts the processor's time in place of the clock's.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import mpmath
import numpy as np
from scipy.linalg import expm

from benchmarks import frames
from benchmarks.live_edit import lattice, open_window
from relgui.analysis.compile import compiled
from relgui.analysis.solutions.choose import solve_chain
from relgui.model.arrays import Floats
from relgui.model.model import Model
from relgui.model.records import Kind
from relgui.runtime import parallel

Clock = Callable[[], float]
# The work, relgui's figure, the other side's, the result, the target, and whether it is met.
Row = tuple[str, str, str, str, str, bool]

_ROOT = Path(__file__).parent.parent
_OVEN = _ROOT / "resources" / "examples" / "literature" / "1-oven.relgui"

# Both windows are ended in the same way: once they are on the screen, with nothing left to do.
_UNTIL_SHOWN = """
import os
from PySide6.QtWidgets import QApplication

def until_shown(application):
    window, = [w for w in application.topLevelWidgets() if w.isVisible()]
    while not window.windowHandle().isExposed():
        application.processEvents()
    for _ in range(3):
        application.processEvents()
    os._exit(0)

QApplication.exec = until_shown
"""
_BARE_WINDOW = """
import numpy
from PySide6.QtWidgets import QMainWindow
application = QApplication([])
window = QMainWindow()
window.resize(1366, 768)
window.show()
application.exec()
"""
_OUR_WINDOW = "from relgui.launch import main; main([])"


def in_turns(clock: Clock, runs: int, *works: Callable[[], object]) -> list[float]:
    """The median time of each, after one turn that is not timed."""

    def timed(work: Callable[[], object]) -> float:
        start = clock()
        work()
        return clock() - start

    turns = [[timed(work) for work in works] for _ in range(runs + 1)]
    return [statistics.median(column) for column in zip(*turns[1:], strict=True)]


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:.{int(seconds < 0.1)}f} ms"


def _two_banks() -> Model:
    """100 states, which are down when either bank has lost four of its nine units."""
    model = lattice(10, 10)
    down = {
        key: replace(state, kind=Kind.DOWN)
        for key, state in model.states.items()
        if max(divmod(key - 1, 10)) >= 4
    }
    return model.with_items(down)


def _exactly(generator: Floats, up: Floats, span: float) -> float:
    """By uniformisation, in 40 digits."""
    with mpmath.workdps(40):
        rate = mpmath.mpf(1.1 * -generator.diagonal().min())
        jumps = [(i, j, generator[i, j] / rate) for i, j in np.argwhere(generator > 0).tolist()]
        now = [mpmath.mpf(state == 0) for state in range(len(up))]
        weight, total, mean = mpmath.exp(-rate * span), mpmath.mpf(0), float(rate * span)
        for count in range(1, int(mean + 12 * mean**0.5 + 30)):
            total += weight * mpmath.fdot(now, up.tolist())
            weight, before = weight * rate * span / count, list(now)
            for source, target, chance in jumps:
                now[source] -= (flow := before[source] * chance)
                now[target] += flow
        return float(total)


def curves(clock: Clock) -> Iterator[Row]:
    """On one core. numpy and scipy each bring threads, which would get in each other's way."""
    with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"), parallel.processes() as pool:
        yield pool.submit(_curves, clock).result()


def _curves(clock: Clock) -> Row:
    model, times = _two_banks(), np.linspace(0, 8760, 201)[1:]
    chain = compiled(model)
    blueprint, up = chain.blueprint, 1.0 * ~chain.blueprint.states.down
    whole = np.zeros((blueprint.size, blueprint.size))
    np.add.at(whole, (blueprint.transitions.sources, blueprint.transitions.targets), chain.rates)
    whole -= np.diag(whole.sum(1))
    generators = (whole * up[:, None], whole)

    def ours() -> Floats:
        view = solve_chain(compiled(replace(model))).at(times)
        return np.array([view.reliability.raw, view.availability.raw], float)

    def theirs() -> Floats:
        # R(t) needs only the up states, as anyone who wanted speed would see.
        alive = whole[np.ix_(up > 0, up > 0)]
        return np.array([(expm(alive * t)[0].sum(), expm(whole * t)[0] @ up) for t in times]).T

    checked = [0, 19, 199]
    exact = np.array([[_exactly(each, up, t) for t in times[checked]] for each in generators])
    errors = [np.abs(side()[:, checked] / exact - 1).max() for side in (ours, theirs)]
    own, other = in_turns(clock, 5, ours, theirs)
    return (
        "R(t) and A(t) at 200 times on 100 states",
        f"{_ms(own)}, relative error {errors[0]:.0e}",
        f"`expm` at each time: {_ms(other)}, relative error {errors[1]:.0e}",
        f"{other / own:.1f}× faster",
        "5× faster",
        other >= 5 * own,
    )


def _processes(clock: Clock, *commands: Sequence[str]) -> list[float]:
    """With compiled modules kept, as in an installed program, and with nobody's own settings."""
    with tempfile.TemporaryDirectory() as home:
        names = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME")
        environment = {**os.environ, **dict.fromkeys(names, home), "PYTHONDONTWRITEBYTECODE": ""}
        if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & environment.keys():
            environment.setdefault("QT_QPA_PLATFORM", "offscreen")
        run = partial(
            subprocess.run, env=environment, cwd=_ROOT, check=True, stdout=subprocess.DEVNULL
        )
        return in_turns(clock, 21, *(partial(run, [sys.executable, *words]) for words in commands))


def _at_most(limit: float, work: str, against: str, own: float, other: float) -> Row:
    result, target = f"{own / other:.1f}×", f"at most {limit}×"
    return work, _ms(own), f"{against}: {_ms(other)}", result, target, own <= limit * other


def launch(clock: Clock) -> Iterator[Row]:
    times = _processes(clock, *(["-c", _UNTIL_SHOWN + s] for s in (_OUR_WINDOW, _BARE_WINDOW)))
    work = "From launch to a window that can be drawn in"
    yield _at_most(2.5, work, "A bare PySide6 window, with numpy", *times)


def command(clock: Clock) -> Iterator[Row]:
    times = _processes(clock, ["-m", "relgui", "solve", str(_OVEN)], ["-c", "import numpy"])
    yield _at_most(6, "`relgui solve` on the oven", '`python -c "import numpy"`', *times)


def canvas(clock: Clock) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        window = open_window(folder)
        for work, times in frames.gestures(window, clock):
            late = sum(seconds > frames.FRAME_SECONDS for seconds in times)
            yield (
                f"{work} (500 states)",
                f"median {_ms(statistics.median(times))}, worst {_ms(max(times))}",
                "",
                f"{late} of {len(times)} frames late",
                "16 ms a frame",
                not late,
            )
        window.document.reset(Model())
        window.close()


def _processor_time() -> float:
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def main() -> None:
    parts = {part.__name__: part for part in (curves, launch, command, canvas)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--cpu", action="store_true")
    options = parser.parse_args()
    print("| Work | relgui | Against | Result | Target | |\n|---|---|---|---|---|---|")
    for name in options.parts or parts:
        for *cells, met in parts[name](_processor_time if options.cpu else time.perf_counter):
            print("|", " | ".join([*cells, "met" if met else "**missed**"]), "|", flush=True)


if __name__ == "__main__":
    main()
