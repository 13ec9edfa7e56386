"""Exact shortcuts for components that share no crew and no cause of failure."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from relgui.analysis.solutions.dense import ConstantRateTransient, DenseSolution
from relgui.analysis.solutions.sparse import SparseSolution, SummingView
from relgui.model.arrays import Floats, Ints, Mask
from relgui.model.compiled.blueprint import Blueprint, Formulas, Product
from relgui.model.compiled.chain import Chain
from relgui.solve import accuracy
from relgui.solve.estimates import Estimates
from relgui.solve.rates import Rates
from relgui.solve.steady_state import SteadyState
from relgui.solve.symmetry import orbits
from relgui.solve.transient.dense import Transient
from relgui.solve.transient.product_form import METHOD, ProductSteadyState, ProductTransient


class ProductFormSolution(SparseSolution):
    """Probabilities are products. The first failure ties the components together, but like ones
    can still be counted, and not told apart."""

    def __init__(
        self, chain: Chain, wanted_digits: int, solve: Callable[[Chain, int], DenseSolution]
    ) -> None:
        """`solve` chooses the solution of the lumped chain."""
        super().__init__(chain, wanted_digits)
        self._solve = solve

    @property
    def _product(self) -> Product:
        assert self.chain.blueprint.product is not None
        return self.chain.blueprint.product

    @cached_property
    def _parts(self) -> list[Rates]:
        """Each component's rates are the chain's own, with all the others in their first state."""
        blueprint, product, parts = self.chain.blueprint, self._product, []
        for states in product.lines:
            begins, ends = (
                np.searchsorted(blueprint.sources, states, side) for side in ("left", "right")
            )
            arrows = np.concatenate([np.arange(*pair) for pair in zip(begins, ends, strict=True)])
            rows, columns = np.nonzero(blueprint.targets[arrows, None] == states)
            sources = np.repeat(np.arange(len(states)), ends - begins)[rows]
            values = self.chain.rates[arrows[rows]]
            parts.append(Rates(len(states), sources, columns, values).only(values != 0))
        return parts

    @cached_property
    def limit(self) -> SteadyState:
        return ProductSteadyState(self._parts, self._product.places)

    @cached_property
    def lasting(self) -> Mask:
        return self.limit.support

    @property
    def steady_state_error(self) -> float:
        return sum(accuracy.elimination_error(part.size) for part in self._parts)

    @cached_property
    def whole(self) -> tuple[Ints, Transient]:
        return np.arange(len(self.down)), ProductTransient(self._parts, self._product.places)

    @cached_property
    def _orbits(self) -> tuple[Ints, Ints] | None:
        return orbits(self._parts, self._product.places, self.down)

    @cached_property
    def counted(self) -> DenseSolution | None:
        """The same with like components counted, which is good for the first failure alone."""
        if self._orbits is None:
            return None
        (firsts, numbers), blueprint = self._orbits, self.chain.blueprint
        rates = self.rates.renumbered(firsts, numbers, len(firsts))
        nameless = Formulas((), firsts[:0])
        smaller = Blueprint(
            names=(),
            down=blueprint.down[firsts],
            degraded=blueprint.degraded[firsts],
            levels=blueprint.levels[firsts],
            start=nameless,
            sources=rates.sources,
            targets=rates.targets,
            rates=nameless,
        )
        start = np.bincount(numbers, self.chain.start).astype(float)
        chain = replace(self.chain, blueprint=smaller, start=start, rates=rates.values)
        return self._solve(replace(chain, state_rewards={}, jump_rewards={}), self.wanted_digits)

    def method(self, *, at_times: bool) -> str:
        if self.counted is None:
            return super().method(at_times=at_times)
        rest = self.counted.method(at_times=at_times)
        return (
            f"{METHOD.capitalize()}. For the first failure, like components are counted, in "
            f"{len(self.counted.down):,} states. {rest}"
        )

    @cached_property
    def mttf(self) -> Estimates:
        return self.counted.mttf if self.counted else super().mttf

    @cached_property
    def mttf_sd(self) -> Estimates:
        return self.counted.mttf_sd if self.counted else super().mttf_sd

    @cached_property
    def mttf_from_each(self) -> Estimates:
        if self.counted and self._orbits:
            return self.counted.mttf_from_each.row(self._orbits[1])
        return super().mttf_from_each

    @cached_property
    def chance_of_failing(self) -> Estimates:
        return self.counted.chance_of_failing if self.counted else super().chance_of_failing

    @property
    def fails_for_certain(self) -> bool:
        return self.counted.fails_for_certain if self.counted else super().fails_for_certain

    def _transient(self, times: Floats) -> ConstantRateTransient:
        return _CountedView(self, times)


class _CountedView(SummingView):
    solution: ProductFormSolution

    @cached_property
    def _before_failure(self) -> ConstantRateTransient:
        counted = self.solution.counted
        return counted.at(self.times) if counted else SummingView(self.solution, self.times)

    @property
    def reliability(self) -> Estimates:
        return self._before_failure.reliability

    @property
    def unreliability(self) -> Estimates:
        return self._before_failure.unreliability

    @cached_property
    def hazard(self) -> Estimates:
        return self._before_failure.hazard
