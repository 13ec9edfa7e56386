import numpy as np
import pytest

from relgui.analysis.compile import compiled
from relgui.analysis.structure.graph import Structure
from relgui.model.model import Model
from relgui.model.packing import packed
from relgui.model.records import Kind, State, Transition
from relgui.model.triggers import Rate
from relgui.solve.storage import rates_of


@pytest.mark.parametrize("stored", [lambda model: model, packed], ids=["drawn", "packed"])
def test_an_arrow_with_no_rate_and_a_self_loop_join_nothing(stored):
    ids = dict(zip("ABCDE", (2, 3, 5, 7, 11), strict=True))
    items = {key: State(name, Kind.DOWN if name == "C" else Kind.UP) for name, key in ids.items()}
    arrows = ["AB1", "BC0", "BC1", "CB1", "CA0", "AD0", "DD1", "EA1"]
    for key, (source, target, rate) in enumerate(arrows, start=20):
        items[key] = Transition(ids[source], ids[target], Rate(rate))
    model = stored(Model(items=items))
    chain = compiled(model)
    structure = Structure(chain)
    rates = rates_of(5, structure.sources, structure.targets, chain.rates[chain.live])

    reachable, closed_classes = structure.classify(model, rates)

    assert np.flatnonzero(reachable).tolist() == [0, 1, 2]
    assert closed_classes == [[1, 2], [3]]
    assert np.flatnonzero(structure.absorbing).tolist() == [3]
    assert np.flatnonzero(structure.weakly_critical).tolist() == [1]
