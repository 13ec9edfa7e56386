"""Times relgui against Storm's defaults, side by side, and prints a Markdown table.

.venv/bin/python -m pip install -c constraints.txt stormpy
.venv/bin/python -m benchmarks.large [WORDS IN A MODEL'S NAME]
"""

import math
import multiprocessing
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import cases, sides
from benchmarks.cases import Case
from benchmarks.sides import BUILD, Answer, Timing

CUT_OFF, STIFF_CUT_OFF = 120, 10  # seconds
TARGET, STIFF_TARGET = 3, 100


def timed(side: Callable[[Case], Answer], case: Case, folder: Path) -> dict[str, Timing]:
    """A question that is cut off, or that fails, has no value, and a new process takes the rest."""
    found: dict[str, Timing] = {}
    limit = STIFF_CUT_OFF if case.stiff else CUT_OFF
    context = multiprocessing.get_context("spawn")
    while questions := [question for question in case.questions if question not in found]:
        here, there = context.Pipe()
        process = context.Process(target=sides.work, args=(side, case, questions, folder, there))
        process.start()
        there.close()
        found.setdefault(BUILD, here.recv())
        for question in questions:
            try:
                found[question] = here.recv() if here.poll(limit) else Timing(limit, math.nan)
            except EOFError:
                found[question] = Timing(math.nan, math.nan)
            if math.isnan(found[question].value):
                break
        process.kill()
        process.join()
    return found


def _error(value: float, right: float) -> str:
    return (
        "no answer" if math.isnan(value) else f"{abs(value / right - 1):.0e}".replace("0e+00", "0")
    )


def _accuracy(case: Case, question: str, own: Timing, rival: Timing) -> tuple[str, str]:
    if question == BUILD:
        return "", ""
    if right := case.exact.get(question):
        return _error(own.value, right), _error(rival.value, right)
    return f"({own.digits} digits)", f"({_error(rival.value, own.value)})"


def _row(
    name: str, work: str, own: float, rival: float, target: int, cut: bool, *errors: str
) -> str:
    ratio, over = rival / own, "> " * cut
    verdict = f"{over}{ratio:,.{int(ratio < 20)}f}×" + " **miss**" * (not ratio >= target)
    cells = [name, work, _seconds(own), over + _seconds(rival), verdict, *errors]
    return f"| {' | '.join(cells)} |"


def _seconds(seconds: float) -> str:
    return f"{seconds:.2g}" if seconds < 10 else f"{seconds:.0f}"


def rows(case: Case, own: dict[str, Timing], rival: dict[str, Timing]) -> Iterator[str]:
    errors = {key: _accuracy(case, key, own[key], rival[key]) for key in own}
    if case.stiff:
        times = (sum(side[key].seconds for key in case.questions) for side in (own, rival))
        cut = any(math.isnan(timing.value) for timing in rival.values())
        both = (", ".join(side) for side in zip(*map(errors.get, case.questions), strict=True))
        yield _row(case.name, "MTTF and ten-year unreliability", *times, STIFF_TARGET, cut, *both)
        return
    for at, question in enumerate(own):
        work = "load" if question == BUILD and case.ours.suffix == ".drn" else question
        seconds, cut = (
            (own[question].seconds, rival[question].seconds),
            math.isnan(rival[question].value),
        )
        yield _row(case.name * (at == 0), work, *seconds, TARGET, cut, *errors[question])
    if own[BUILD].value > 20e6:
        ours, storms = (
            max(timing.peak_bytes for timing in side.values()) / 1e9 for side in (own, rival)
        )
        verdict = "lower" if ours < min(storms, 2) else "**miss**"
        yield f"| | peak memory | {ours:.2f} GB | {storms:.2f} GB | {verdict} | | |"


def main() -> None:
    print("| Model | Work | relgui, s | Storm, s | Ratio | relgui's error | Storm's error |")
    print("|---" * 7 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder, rivals = Path(name), {}
        for case in (*cases.components(folder), *cases.outside(folder), *cases.stiff(folder)):
            if " ".join(sys.argv[1:]) not in case.name:
                continue
            if not case.storms.exists():
                process = multiprocessing.Process(
                    target=sides.export_cluster, args=(64, case.storms)
                )
                process.start()
                process.join()
            if case.storms not in rivals:
                rivals[case.storms] = timed(sides.storms, case, folder)
            print(
                *rows(case, timed(sides.ours, case, folder), rivals[case.storms]),
                sep="\n",
                flush=True,
            )


if __name__ == "__main__":
    main()
