"""Each side of the comparison with Storm. Each runs in a process of its own."""

import json
import os
import resource
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection
from pathlib import Path

from benchmarks.cases import (
    MTTF,
    OUTSIDE,
    STEADY_STATE,
    UNAVAILABILITY,
    UNRELIABILITY,
    Case,
    templated,
)

BUILD = "build"
_REPEAT_FOR = 0.5  # seconds


@dataclass(frozen=True)
class Timing:
    seconds: float
    value: float = 0
    digits: int = 0  # that relgui claims
    peak_bytes: int = 0


Answer = Callable[[str], tuple[float, int]]


def ours(case: Case) -> Answer:
    from relgui.analysis.compile import compiled
    from relgui.analysis.solutions.choose import solve_chain
    from relgui.formats import catalogue

    chains = []

    def answer(question: str) -> tuple[float, int]:
        if question == BUILD:
            chains.clear()
            model = catalogue.read(case.ours).model
            chain = compiled(replace(model, down=case.down * (case.ours.suffix == ".drn")))
            plain = replace(chain, blueprint=chain.blueprint.with_details(independent_parts=None))
            chains.append(chain if case.shortcuts else plain)
            return len(chain.rates), 0
        # Anew, so that no question gains from the work for another.
        solution = solve_chain(replace(chains[0]))
        view = solution.steady_state if question == STEADY_STATE else solution.at(case.time)
        name = UNAVAILABILITY if question == STEADY_STATE else question
        found = solution.mttf if question == MTTF else view.measure(name)
        return found[0].value, found[0].digits

    return answer


def _silence() -> None:
    """Storm writes its warnings among the table's rows."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


def storms(case: Case) -> Answer:
    import stormpy

    _silence()
    down = f'!"{case.down[4:]}"' if case.down.startswith("not ") else f'"{case.down}"'
    properties = {
        STEADY_STATE: f"S=? [{down}]",
        MTTF: f"T=? [F {down}]",
        UNAVAILABILITY: f"P=? [F[{case.time},{case.time}] {down}]",
        UNRELIABILITY: f"P=? [F<={case.time} {down}]",
    }
    models = []

    def answer(question: str) -> tuple[float, int]:
        if question == BUILD:
            models.clear()
            if case.storms.suffix == ".drn":
                models.append(stormpy.build_model_from_drn(str(case.storms)))
            else:
                program = stormpy.parse_prism_program(str(case.storms), prism_compatibility=True)
                models.append(stormpy.build_model(program))
            return models[0].nr_transitions, 0
        found = stormpy.model_checking(models[0], stormpy.parse_property(properties[question]))
        return float(found[models[0].initial_states[0]]), 0

    return answer


def export_cluster(size: int, path: Path) -> None:
    import stormpy

    _silence()
    source = str(OUTSIDE / "prism-language" / "cluster.sm")
    program = stormpy.parse_prism_program(source, prism_compatibility=True)
    model = stormpy.build_model(stormpy.instantiate_constants(program, f"N={size}")[0])
    stormpy.io.export_to_drn(model, str(path))


def warm_up(folder: Path) -> None:
    """Imports everything and loads the compiled kernels, as Storm's library is loaded too."""
    (path := folder / "warm-up.relgui").write_text(json.dumps(templated(14, 2)))
    for moment in (10, 1e6):
        answer = ours(Case("", path, path, moment))
        for question in (BUILD, STEADY_STATE, MTTF, UNAVAILABILITY, UNRELIABILITY):
            answer(question)


def work(
    side: Callable[[Case], Answer],
    case: Case,
    questions: Sequence[str],
    folder: Path,
    pipe: Connection,
) -> None:
    """Quick work is repeated, and its least time is taken."""
    if side is ours:
        warm_up(folder)
    answer = side(case)
    for question in [BUILD, *questions]:
        times: list[float] = []
        while sum(times) < _REPEAT_FOR or (len(times) < 2 and sum(times) < 4 * _REPEAT_FOR):
            started = time.perf_counter()
            value, digits = answer(question)
            times.append(time.perf_counter() - started)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
        pipe.send(Timing(min(times), value, digits, peak))
