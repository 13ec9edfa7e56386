"""The speed of generating a large model, of a long sweep, and of the MTTF's sensitivity.

.venv/bin/python -m benchmarks.studies
"""

import statistics
import time
from collections.abc import Callable
from dataclasses import replace

from benchmarks.live_edit import lattice
from relgui.analysis.compile import compiled
from relgui.analysis.solutions.dense import DenseSolution
from relgui.model.edits.timing import set_uncertainty
from relgui.model.model import Model
from relgui.model.records import Parameter
from relgui.model.triggers import Rate
from relgui.runtime import parallel
from relgui.studies.catalogue import read_study, run_study
from relgui.templates.catalogue import generate, read_settings


def seconds(work: Callable[[], object], runs: int = 7) -> float:
    """The median, after one run that is not timed."""
    times = []
    for _ in range(runs + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[1:])


def with_fifty_parameters(model: Model) -> Model:
    """Deals 25 failure rates and 25 repair rates out among the arrows."""
    arrows = {}
    for number, (key, arrow) in enumerate(model.transitions.items()):
        arrows[key] = replace(arrow, trigger=Rate(f"{arrow.trigger.text}{number // 2 % 25}"))
    values = {f"λ{k}": f"{10 + k}e-4" for k in range(25)} | {
        f"μ{k}": f"0.{10 + k}" for k in range(25)
    }
    return replace(
        model.with_items(arrows), parameters={k: Parameter(v) for k, v in values.items()}
    )


def fresh(model: Model) -> Model:
    """With nothing worked out yet."""
    return replace(model)


def main() -> None:
    parts = [{"name": name, "failure": "1e-3", "repair": "0.1"} for name in "ABCDEFGHIJKL"]
    twelve = Model(
        template=read_settings({"kind": "components", "components": parts, "works": "A or B"})
    )
    print(
        f"Generating {generate(twelve).size} states: "
        f"{seconds(lambda: generate(twelve)):.3f} s, target 1 s"
    )

    def sweep(model: Model, points: int) -> object:
        vary = [{"parameter": "μ", "values": "0.01..1"}]
        return run_study(
            model, read_study({"kind": "sweep", "measure": "mttf", "vary": vary, "points": points})
        )

    small = lattice(4, 5)
    print(
        f"Sweeping 20 states over 1,000 points: {seconds(lambda: sweep(small, 1000)):.3f} "
        "s, target 1 s"
    )
    alone = seconds(lambda: sweep(small, 20_000), 1)
    with parallel.sharing(parallel.processes):
        shared = seconds(lambda: sweep(small, 20_000), 1)
    print(f"The same over 20,000 points: {alone:.1f} s on one core, {shared:.1f} s on all")

    vague = small
    for name in small.parameters:
        vague = set_uncertainty(vague, name, f"lognormal({name}, 3)", {})
    spread = read_study({"kind": "uncertainty", "measure": "mttf", "samples": 10_000})
    print(
        "10,000 samples of its MTTF, with bands: "
        f"{seconds(lambda: run_study(vague, spread)):.2f} s, target 3 s"
    )

    slopes = read_study({"kind": "sensitivity", "measure": "mttf", "arrows": False})
    for rows, columns in ((5, 6), (10, 10), (30, 30)):
        model = with_fifty_parameters(lattice(rows, columns))
        # In turns, so that a slow moment of the machine falls on both.
        pairs = [
            (
                seconds(lambda model=model: DenseSolution(compiled(fresh(model))).mttf, 1),
                seconds(lambda model=model: run_study(fresh(model), slopes), 1),
            )
            for _ in range(21)
        ]
        one, all_fifty = map(statistics.median, zip(*pairs, strict=True))
        print(
            f"Sensitivity to 50 parameters, {rows * columns} states: {1000 * all_fifty:.1f} ms, "
            f"which is {all_fifty / one:.1f} solves of the MTTF, target 5"
        )


if __name__ == "__main__":
    main()
