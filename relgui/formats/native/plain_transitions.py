"""Takes the arrows of a large .relgui file into arrays, without a record for each."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from relgui.formats.native.schema import Label, TransitionEntry
from relgui.model.arrays import Ints
from relgui.model.compiled.blueprint import Formulas
from relgui.model.compiled.packed_chain import PackedChain
from relgui.model.model import Model
from relgui.model.packing import packed


class PlainArrows:
    """Those that have two known ends and a rate, and nothing more."""

    def __init__(self) -> None:
        self._sources: list[int] = []
        self._targets: list[int] = []
        self._rates: list[str] = []
        self._others: list[int] = []  # their positions in the file

    def sifted(
        self, entries: Iterable[TransitionEntry], ids: Mapping[str, int]
    ) -> Iterator[tuple[int, TransitionEntry]]:
        """Keeps the plain ones, and gives the others, with their positions."""
        known = dict[Label, int](ids.items())
        numbered = (name for name in ids if name.isdecimal() and len(name) < 20)
        known |= {int(name): ids[name] for name in numbered if str(int(name)) == name}
        for at, entry in enumerate(entries):
            source, target = known.get(entry.source), known.get(entry.target)
            is_bare = (entry.duration, entry.bend, entry.label) == (None, None, None)
            if source and target and is_bare and entry.rate is not None and not entry.rewards:
                self._sources.append(source - 1)
                self._targets.append(target - 1)
                self._rates.append(str(entry.rate).strip())
            else:
                self._others.append(at)
                yield at, entry

    def packed_with(self, model: Model) -> Model:
        """`model` has the states, then the other arrows, and then the inspections' moves."""
        model = packed(model)
        assert model.packed
        blueprint, count = (
            model.packed.blueprint,
            len(self._rates) + len(model.packed.blueprint.transitions.sources),
        )
        places = [*self._others, *range(len(self._rates) + len(self._others), count)]
        is_plain = np.ones(count, bool)
        is_plain[places] = False

        def merged(plain: Ints | list[int], others: Ints) -> Ints:
            column = np.empty(count, np.intp)
            column[is_plain], column[places] = plain, others
            return column

        def texts(plain: Formulas, others: Formulas) -> Formulas:
            both = Formulas.of((*plain.texts, *others.texts))
            index = merged(plain.index, len(plain.texts) + others.index)
            return Formulas(both.texts, both.index[index])

        nothing = Formulas(("0",) * bool(self._rates), np.zeros(len(self._rates), np.intp))
        whole = replace(
            blueprint,
            rewards=replace(
                blueprint.rewards,
                per_jump={
                    name: texts(nothing, found)
                    for name, found in blueprint.rewards.per_jump.items()
                },
            ),
        ).with_transitions(
            sources=merged(self._sources, blueprint.transitions.sources),
            targets=merged(self._targets, blueprint.transitions.targets),
            rates=texts(Formulas.of(self._rates), blueprint.transitions.rates),
            moves={places[at]: move for at, move in blueprint.transitions.moves.items()},
            durations={
                places[at]: distribution
                for at, distribution in blueprint.transitions.durations.items()
            },
        )
        looks = {
            at if at < blueprint.size else blueprint.size + places[at - blueprint.size]: found
            for at, found in model.packed.looks.items()
        }
        return replace(model, packed=PackedChain(whole, looks))
