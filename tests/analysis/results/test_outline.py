"""Summaries and neighbourhoods, against the closed forms of independent components."""

import re
from math import comb

import numpy as np
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.results.outline import Outline
from relgui.analysis.solutions.choose import solve_chain
from relgui.gui.session.name_index import NameIndex
from tests.samples import many_components

COUNT, FAILURE, REPAIR = 9, 1e-3, 0.1


@pytest.fixture(scope="module")
def outline():
    return Outline(solve_chain(compiled(many_components(COUNT))))


def chance(failed):
    down = FAILURE / (FAILURE + REPAIR)
    return comb(COUNT, failed) * down**failed * (1 - down) ** (COUNT - failed)


@pytest.mark.parametrize("bands", [4, 6, 10, 24])
def test_levels_have_binomial_counts_probabilities_and_flows(outline, bands):
    summary = outline.summary(outline.solution.steady_state.probabilities, bands)
    assert (len(summary.groups), summary.is_line) == (min(bands, COUNT + 1), True)
    assert sum(group.size for group in summary.groups) == 2**COUNT
    for group in summary.groups:
        failed = range(group.levels[0] - 1, group.levels[1])
        assert group.size == sum(comb(COUNT, k) for k in failed)
        assert group.probability.value == pytest.approx(sum(map(chance, failed)), rel=1e-11, abs=0)
        assert group.kind == ("down" if failed[0] > 2 else "degraded" if failed[0] else "up")
        assert outline.levels[group.likeliest] == group.levels[0]
    assert len(summary.flows) == 2 * len(summary.groups) - 2
    for flow in summary.flows:  # as much comes back as goes
        failed = summary.groups[min(flow.source, flow.target)].levels[1] - 1
        assert flow.arrows == comb(COUNT, failed) * (COUNT - failed)
        expected = chance(failed) * (COUNT - failed) * FAILURE
        assert flow.jumps.value == pytest.approx(expected, rel=1e-11, abs=0)


def test_the_pages_of_a_neighbourhood_hold_each_neighbour_once(outline):
    blueprint = outline.blueprint
    state = blueprint.states.names.index("C2, C5 failed")
    pages = [outline.around(state, (page, page), 3) for page in range(4)]
    assert {blueprint.states.names[n.state] for n in pages[0][0].neighbours} == {
        "C2 failed",
        "C5 failed",
    }
    worse = [neighbour for _, side in pages[:3] for neighbour in side.neighbours]
    assert len({neighbour.state for neighbour in worse}) == len(worse) == pages[0][1].count == 7
    assert {
        (blueprint.transitions.rates[n.outward[0]], blueprint.transitions.rates[n.inward[0]])
        for n in worse
    } == {("λ", "μ")}
    assert pages[3] == pages[0]


def test_a_search_takes_words_in_any_order_and_numbers_whole():
    blueprint = compiled(many_components(13)).blueprint
    index = NameIndex(blueprint.states.names)
    assert len(index.matching(blueprint, "c1")) == 2**12
    assert len(index.matching(blueprint, "C12 c1 down")) == 2**11 - 1
    assert (
        blueprint.states.names[index.matching(blueprint, " C3,  C11 failed")[0]] == "C3, C11 failed"
    )
    assert not len(index.matching(blueprint, "(C1"))


def test_names_sort_as_people_count():
    random = np.random.default_rng(1)
    parts = ["S", "s", "é", " ", "9", "10", "007", "μ", "×"]
    names = ["".join(random.choice(parts, random.integers(5))) for _ in range(6000)]

    def spelt_out(name):
        return re.sub(r"\d+", lambda run: "\1" + run[0].rjust(20, " "), name.casefold())

    assert [names[at] for at in NameIndex(names).order()] == sorted(names, key=spelt_out)
