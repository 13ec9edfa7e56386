import math

import mpmath
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.results.answers import solve
from relgui.analysis.solutions.choose import solve_chain
from relgui.model.errors import ModelError
from tests.plant import model_of

SURVIVAL = {
    "fixed(24)": None,
    "erlang(3, 24)": lambda t: mpmath.gammainc(3, t / 8, regularized=True),
    "weibull(2.5, 24)": lambda t: mpmath.exp(-((t / 24) ** 2.5)),
    "weibull(0.6, 24)": lambda t: mpmath.exp(-((t / 24) ** 0.6)),
    "lognormal(24, 3)": lambda t: mpmath.ncdf(
        -mpmath.log(t / 24) * 1.6448536269514722 / math.log(3)
    ),
}


@pytest.mark.parametrize(
    ("distribution", "tolerance"), list(zip(SURVIVAL, [1e-6, 1e-12, 1e-6, 1e-6, 1e-6], strict=True))
)
def test_a_duration_races_the_other_arrows(distribution, tolerance):
    """By the renewal argument, in which the stay in b ends at the repair or at the failure."""
    model = model_of("uud", [("ab", "0.02"), ("bc", "0.01"), ("ba", {"duration": distribution})])
    left = SURVIVAL[distribution]
    stay = (
        float(mpmath.quad(lambda t: left(t) * mpmath.exp(-t / 100), [0, 24, 100, 1000, 1e4]))
        if left
        else -100 * math.expm1(-0.24)
    )
    wanted, found = (50 + stay) / (0.01 * stay), solve_chain(compiled(model)).mttf[0]
    assert found.value == pytest.approx(wanted, rel=tolerance)
    assert found.value == pytest.approx(wanted, rel=10.0**-found.digits)
    assert list(solve(model).data["long_run"]["probabilities"]) == ["a", "b", "c"]


def test_two_durations_race_each_other():
    model = model_of(
        "uud", [("ab", {"duration": "erlang(2, 2)"}), ("ac", {"duration": "erlang(2, 1)"})]
    )
    # The second ends first if at least two of the first three ticks are its own.
    assert solve(model).data["chance_of_failing"] == pytest.approx(20 / 27, rel=1e-12)


LIVES = {
    "fixed(24)": lambda t: float(t < 24),
    **{f"weibull({k}, 24)": lambda t, k=k: math.exp(-((t / 24) ** k)) for k in (0.3, 2, 9, 30)},
    "lognormal(24, 30)": lambda t: float(
        mpmath.ncdf(-math.log(t / 24) * 1.6448536269514722 / math.log(30))
    ),
}


@pytest.mark.parametrize("distribution", LIVES)
def test_no_digit_is_claimed_that_the_fit_lacks(distribution):
    times = [0.3, 3, 8, 20, 23, 25, 30, 600, 5000]
    found = (
        solve_chain(compiled(model_of("ud", [("ab", {"duration": distribution})])))
        .at(times)
        .reliability
    )
    claimed = [at for at in range(len(times)) if found[at].digits]
    assert len(claimed) >= 3
    for at in claimed:
        wanted = pytest.approx(
            LIVES[distribution](times[at]), rel=10.0 ** -found[at].digits, abs=1e-290
        )
        assert found[at].value == wanted


def test_a_bare_time_is_told_how_to_be_a_duration():
    with pytest.raises(ModelError, match=r"write fixed\(8 h\)"):
        solve(model_of("ud", [("ab", {"duration": "8 h"})]))
