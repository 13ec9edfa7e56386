from dataclasses import replace

import pytest

from relgui.analysis.results.answers import solve
from relgui.model.records import Parameter
from relgui.studies.catalogue import read_study, run_study
from tests.samples import pumps

COMPARE = {"kind": "compare", "measures": "mttf", "curve": "reliability"}


def with_scenario(values, **more):
    extra = {"n": Parameter("2"), "twice": Parameter("2*n")}
    model = pumps()
    return replace(model, parameters=model.parameters | extra, scenarios={"Big": values}, **more)


def warned(found):
    return [note.message for note in found.notes if "no effect" in note.message]


def test_the_warning_is_given_in_the_scenario_and_in_compare_but_not_in_the_base():
    model = with_scenario({"n": "3", "μ": "1"})
    (message,) = warned(solve(model.in_scenario("Big")))
    assert message.startswith("“Big” sets n, which nothing")
    assert warned(run_study(model, read_study(COMPARE))) == [message]
    assert not warned(solve(model))


@pytest.mark.parametrize(
    "model",
    [
        with_scenario({"n": "3", "μ": "1/twice"}),
        with_scenario({"n": "3"}, mission_time="twice"),
        with_scenario({"n": "3"}, studies=[read_study({**COMPARE, "measures": "n*mttf; mttf"})]),
    ],
)
def test_an_indirect_use_counts(model):
    assert not warned(solve(model.in_scenario("Big")))
