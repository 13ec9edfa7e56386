"""A unit whose repair rate is 0 for a while leaves its crew to the others."""

import itertools
import json
import random

import numpy as np
import pytest
from scipy.linalg import expm

from relgui.analysis.checks.all_checks import checks
from relgui.analysis.results.answers import solve
from relgui.formats.native.reader import loads
from relgui.model.problems import Severity
from relgui.templates.catalogue import generate
from tests.plant import study


def plant(counts, repairs, crews, **keys):
    components = [
        {"name": f"U{at}", "count": count, "failure": 0.01 * (at + 1), "repair": repair}
        for at, (count, repair) in enumerate(zip(counts, repairs, strict=True))
    ]
    works = " or ".join(part["name"] for part in components)
    template = {"kind": "components", "components": components, "works": works, "crews": crews}
    return loads(json.dumps({"format": "relgui", "version": 1, "template": template, **keys}))


def generator(counts, repairs, crews):
    states = list(itertools.product(*(range(count + 1) for count in counts)))
    q = np.zeros((len(states), len(states)))
    for row, state in enumerate(states):
        free = crews
        for at, failed in enumerate(state):
            served = min(free, failed) if repairs[at] else 0
            free -= served
            for change, rate in (
                (1, (counts[at] - failed) * 0.01 * (at + 1)),
                (-1, served * repairs[at]),
            ):
                if rate:
                    q[row, states.index((*state[:at], failed + change, *state[at + 1 :]))] = rate
    return q - np.diag(q.sum(1))


def all_failed_after(stretches, counts, crews):
    steps = [expm(generator(counts, repairs, crews) * time) for time, repairs in stretches]
    return np.linalg.multi_dot(steps)[0, -1]


@pytest.mark.parametrize("seed", range(12))
def test_crews_in_phases_follow_the_rates_of_each_phase(seed):
    chooser = random.Random(seed)
    counts, crews = [chooser.randint(1, 3) for _ in range(3)], chooser.randint(1, 3)
    names = [chooser.choice("xyz") for _ in counts]
    values = [{name: chooser.choice([0, 0.1, 0.3]) for name in "xyz"} for _ in range(3)]
    model = plant(
        counts, names, crews, parameters=dict.fromkeys("xyz", 1),
        phases=[{"duration": 20, "set": own} for own in values],
    )  # fmt: skip
    wanted = all_failed_after([(20, [own[n] for n in names]) for own in values] * 2, counts, crews)
    found = solve(model, ["120"]).data["at"][0]["unavailability"]
    assert found == pytest.approx(wanted, rel=1e-9, abs=0)


def test_a_repair_that_starts_at_some_age_takes_its_crew_from_then():
    model = plant([1, 1], ["0.1*max(0, min(1, 1e13*(t - 50)))", 0.2], 1)
    wanted = all_failed_after([(50, [0, 0.2]), (30, [0.1, 0.2])], [1, 1], 1)
    assert solve(model, ["80"]).data["at"][0]["unavailability"] == pytest.approx(wanted, rel=1e-8)


def shifts(night):
    phases = [{"duration": 8}, {"duration": 16, "set": {"m": "night"}}]
    return plant([1, 1], ["m", 0.2], 1, parameters={"m": "0.1/h", "night": night}, phases=phases)


def test_a_rate_that_is_never_0_keeps_its_plain_arrows():
    assert not any("min" in text for text in generate(shifts("0.01")).transitions.rates.texts)


def test_the_formula_raises_no_doubt():
    assert not [note for note in checks(shifts("0")).notes if note.severity is not Severity.INFO]


def test_a_sweep_down_to_0_frees_the_crew_there():
    found = study(
        shifts("0.1"),
        "sweep",
        measure="unavailability@24",
        vary=[{"parameter": "night", "values": "0; 0.1"}],
    )
    wanted = [all_failed_after([(8, [0.1, 0.2]), (16, [m, 0.2])], [1, 1], 1) for m in (0, 0.1)]
    assert found.tables[0].columns[1].cells.values.tolist() == pytest.approx(wanted, rel=1e-9)
