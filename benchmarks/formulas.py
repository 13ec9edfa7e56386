"""Times the five-unit system's formulas, with all 12 symbols, and a simulation of rare failures.

.venv/bin/python -m benchmarks.formulas
"""

import time

from benchmarks.studies import seconds
from relgui.analysis.symbolic.requesting import derive
from relgui.analysis.symbolic.topics import TOPICS, DerivationRequest
from relgui.runtime import isolated
from relgui.studies.catalogue import read_study, run_study
from tests.samples import example, reference


def main() -> None:
    model = example("five-units")
    for topic in ("closed", "transforms", "time", "availability_steps"):

        def page(topic: str = topic) -> object:
            return derive(model, DerivationRequest(topic))

        isolated.stop_idle()
        started = time.perf_counter()
        page()
        first = time.perf_counter() - started
        print(f"{TOPICS[topic].title}: {first:.2f} s at first, then {seconds(page):.2f} s")
    mirror, templated = reference("solve/mirror"), read_study({"kind": "simulate", "runs": 100_000})
    found = run_study(mirror, templated).data["mttf"]
    print(
        f"Mirror, 100,000 cycles: {seconds(lambda: run_study(mirror, templated)):.2f} s, "
        f"{abs(found['estimate'] / found['exact'] - 1):.2%} from the exact MTTF"
    )


if __name__ == "__main__":
    main()
