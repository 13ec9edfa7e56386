import math
from collections import Counter

import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.measures.expressions import estimates_of
from relgui.analysis.simulation.monte_carlo import MonteCarlo
from relgui.analysis.simulation.timed_monte_carlo import TimedMonteCarlo
from relgui.analysis.solutions.choose import solve_chain
from relgui.analysis.solutions.dense import DenseSolution
from relgui.model.edits import diagram
from relgui.studies.catalogue import read_study, run_study
from tests.plant import model_of
from tests.samples import example, pumps, reference


def simulate(model, **keys):
    return run_study(model, read_study({"kind": "simulate", **keys})).data


@pytest.mark.parametrize("name", ["oven", "mixed-start", "disease", "five-units", "mirror"])
def test_the_intervals_cover_the_exact_value_about_95_percent_of_the_time(name):
    chain, seeds, covered = compiled(reference(f"solve/{name}")), 200, Counter()
    solution = DenseSolution(chain)
    for seed in range(seeds):
        trials = MonteCarlo(chain, 1000, seed)
        for measure, found in {"mttf": trials.lives.mttf(), **trials.steady_state()}.items():
            if measure != "availability":  # it is 1 minus the unavailability
                covered[measure] += (
                    found.low <= estimates_of(measure, solution.steady_state)[0].value <= found.high
                )
    assert all(0.89 <= count / seeds < 1 for count in covered.values()), covered


def test_figures_at_a_time_and_rewards_are_covered_too():
    model = diagram.change(diagram.delete(pumps(), [1]), [2], rewards={"pay": "3"})
    up, covered = 0.1 / 0.101, Counter()
    exact = {
        "reliability": math.exp(-0.5),
        "accumulated_pay": 3 * (up * 500 + (1 - up) / 0.101),
        "pay": 3 * up,
    }
    for seed in range(200):
        trials = MonteCarlo(compiled(model), 1000, seed)
        found = {**trials.at(500), **trials.steady_state()}
        covered.update(
            name for name, value in exact.items() if found[name].low <= value <= found[name].high
        )
    assert all(0.89 <= covered[name] / 200 < 1 for name in exact), covered


@pytest.mark.parametrize(
    ("name", "mttf"),
    [("mirror", 2.6043e15), ("six-parallel", 4.34e25), ("machine-shop", 1.0299e10)],
)
def test_rare_failures_come_within_five_percent(name, mttf):
    found = MonteCarlo(compiled(reference(f"solve/{name}")), 100_000, 1).lives.mttf()
    assert found.estimate == pytest.approx(mttf, rel=0.05)


def test_a_few_runs_still_give_an_interval():
    found = simulate(pumps(), runs=100)["mttf"]
    assert found["low"] < 51500 < found["high"] < 2 * 51500


def test_no_failure_seen_is_no_interval_of_zero_width():
    data = simulate(reference("solve/mirror"), runs=1000, at="100")
    failed = data["at"][0]["unreliability"]
    assert (failed["estimate"], failed["high"]) == (0, pytest.approx(1 - 0.025**0.001, rel=1e-9))


def test_a_seed_repeats_and_another_differs():
    one, again, other = (simulate(pumps(), runs=500, seed=seed)["mttf"] for seed in (7, 7, 8))
    assert one == again != other


def test_what_may_never_fail_has_no_mttf_to_estimate():
    data = simulate(reference("solve/two-endings"), runs=2000, at="1e4")
    assert "mttf" not in data
    assert (
        data["at"][0]["unreliability"]["low"]
        < 0.01 * -math.expm1(-1)
        < data["at"][0]["unreliability"]["high"]
    )


@pytest.mark.parametrize("name", ["proof-tests", "safety-function"])
def test_the_interval_of_a_pfd_covers_it_with_few_failures(name):
    solution, covered = solve_chain(compiled(example(name))), 0
    exact = solution.at(26280).mean_unavailability[0].value
    for seed in range(200):
        found = TimedMonteCarlo(solution, 1000, seed).at(26280)["mean_unavailability"]
        covered += found.low <= exact <= found.high
    assert covered >= 0.93 * 200


def test_a_rarely_visited_state_with_a_long_stay_is_sought_out():
    """One cycle in a million goes to c, which takes half of all the time."""
    arrows = [("ab", 1), ("ba", 1), ("bc", 1e-6), ("ca", 5e-7), ("bd", 1e-4), ("da", 1)]
    chain, covered = compiled(model_of("uuud", arrows)), Counter()
    cycle = 1 + 1e-6 + 1e-4 + 1 + 2
    exact = {"mttf": cycle / 1e-4, "unavailability": 1e-4 / (cycle + 1e-4)}
    for seed in range(60):
        trials = MonteCarlo(chain, 1000, seed)
        found = {"mttf": trials.mttf(), **trials.steady_state()}
        covered.update(key for key in exact if found[key].low <= exact[key] <= found[key].high)
        assert found["mttf"].estimate == pytest.approx(exact["mttf"], rel=0.15)
    assert min(covered[key] for key in exact) >= 52
