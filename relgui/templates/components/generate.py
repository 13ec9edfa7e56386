"""Generates the reachable states of a system of components, a whole frontier at a time.

A state is a row of counts, with one column for each stage of each component past its first.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul

import numpy as np

from relgui.model import limits, logic
from relgui.model.arrays import Ints, Mask
from relgui.model.blueprint import Blueprint, Formulas, Omission
from relgui.solve import progress
from relgui.templates.algebra import atom, product, total
from relgui.templates.components.naming import state_names
from relgui.templates.components.system import System
from relgui.templates.explore import check_count
from relgui.templates.template import TooLargeError
from relgui.templates.values import Values


@dataclass(frozen=True)
class _Event:
    """One kind of jump, from those of some states in which it can happen."""

    rate: str
    rows: Ints
    times: Ints  # how many units it can happen to, in each of the rows
    shift: Ints  # what it adds to the code
    steps: Ints | int  # what it adds to the number of failures


class _Space:
    def __init__(self, system: System) -> None:
        self.system = system
        parts = system.components
        ends = list(accumulate(len(part.failures) for part in parts))
        self.columns = [
            range(end - len(part.failures), end) for end, part in zip(ends, parts, strict=True)
        ]
        self._radices = [part.count + 1 for part in parts for _ in part.failures]
        weights = [1, *accumulate(self._radices, mul)]
        # Python's own integers take over where a code would not fit 64 bits.
        self.code_type = np.int64 if weights[-1] < 2**62 else object
        self._weights = np.array(weights[:-1], self.code_type)
        self._steps = np.array([stage + 1 for part in parts for stage in range(len(part.failures))])

    def counts(self, codes: Ints) -> Ints:
        return np.asarray(codes[:, None] // self._weights % self._radices, np.int64)

    def failures(self, counts: Ints) -> Ints:
        return np.asarray(counts @ self._steps)

    def is_up(self, counts: Ints) -> Mask:
        system = self.system

        def working(name: str) -> Ints:
            at = system.index[name]
            part = system.components[at]
            return part.count + part.perfect - counts[:, self.columns[at][-1]]

        return logic.holds(system.works, working, system.numbers.__getitem__)

    def events(self, counts: Ints) -> Iterator[_Event]:
        system, up = self.system, self.is_up(counts)
        failing = up | system.fails_while_down
        crews = (up | system.repairs_while_down) * (2**60 if system.crews is None else system.crews)
        for part, columns in zip(system.components, self.columns, strict=True):
            in_stage = [part.count - counts[:, columns].sum(1), *counts[:, columns].T]
            weights = [0, *self._weights[columns]]
            for stage, rate in enumerate(part.failures):
                yield from self._event(
                    rate, in_stage[stage] * failing, weights[stage + 1] - weights[stage], 1
                )
            for stage, rate in reversed(list(enumerate(part.repairs))):
                served = np.minimum(crews, in_stage[stage + 1]) * bool(rate)
                crews = crews - served
                yield from self._event(rate, served, weights[stage] - weights[stage + 1], -1)
        for cause in system.causes:
            shared = [self.columns[member][0] for member in cause.members]
            left = [system.components[member].count for member in cause.members] - counts[:, shared]
            rows = np.flatnonzero(left.any(1) & failing)
            shifts = left[rows].astype(self.code_type) @ self._weights[shared]
            yield _Event(cause.rate, rows, np.ones(len(rows), int), shifts, left[rows].sum(1))

    def _event(self, rate: str, times: Ints, shift: int, steps: int) -> Iterator[_Event]:
        if rate and (rows := np.flatnonzero(times)).size:
            yield _Event(rate, rows, times[rows], np.full(len(rows), shift, self.code_type), steps)

    def within_cutoff(self, event: _Event, failures: Ints) -> Mask:
        return failures[event.rows] + event.steps <= (self.system.cutoff or math.inf)


def _combinations(system: System) -> int:
    stages = ((part.count, len(part.failures)) for part in system.components)
    return math.prod(math.comb(count + steps, steps) for count, steps in stages)


def _count_in_advance(system: System, most: int) -> int | None:
    """The number of states, if every combination of stages can be reached."""
    parts = system.components
    if not (system.fails_while_down and all(all(part.failures) for part in parts)):
        return None
    if system.cutoff is None:
        return _combinations(system)
    if system.cutoff > min(most, 200):
        return None
    # Gaussian binomials count the ways to spread so many failures over a component's units.
    ways = [1] + [0] * system.cutoff
    for part in parts:
        for stage in range(1, len(part.failures) + 1):
            for at in reversed(range(part.count + stage, len(ways))):
                ways[at] -= ways[at - part.count - stage]
            for at in range(stage, len(ways)):
                ways[at] += ways[at - stage]
    return sum(ways)


def _reachable(space: _Space, most_states: int) -> Ints:
    seen, frontier = {0}, np.zeros(1, space.code_type)
    while frontier.size:
        progress.report("Generating states", len(seen) / most_states)
        counts, found = space.counts(frontier), set()
        failures = space.failures(counts)
        for event in space.events(counts):
            targets = (frontier[event.rows] + event.shift)[space.within_cutoff(event, failures)]
            found |= set(targets.tolist()) - seen
            if len(seen) + len(found) > most_states:
                raise TooLargeError(None, most_states)
        seen |= found
        frontier = np.array(list(found), space.code_type)
    return np.array(sorted(seen), space.code_type)


def _formulas(events: Sequence[tuple[str, Ints]], order: Ints | slice) -> Formulas:
    texts: dict[str, int] = {}
    index = [np.zeros(0, np.intp)]
    for rate, times in events:
        distinct, inverse = np.unique(times, return_inverse=True)
        numbers = [texts.setdefault(product(int(count), rate), len(texts)) for count in distinct]
        index.append(np.array(numbers, np.intp)[inverse])
    return Formulas(tuple(texts), np.concatenate(index)[order])


def _joined(arrays: Sequence[Ints]) -> Ints:
    return np.concatenate([np.zeros(0, np.intp), *arrays])


def build(values: Values, most_states: int) -> Blueprint:
    return blueprint_of_system(System(values), most_states)


def blueprint_of_system(system: System, most_states: int) -> Blueprint:
    check_count(_count_in_advance(system, most_states) or 0, most_states)
    space = _Space(system)
    try:
        sorted_codes = _reachable(space, most_states)
    except TooLargeError:
        raise TooLargeError(None, most_states, at_most=_combinations(system)) from None
    by_level = np.argsort(space.failures(space.counts(sorted_codes)), kind="stable")
    codes, position = sorted_codes[by_level], np.argsort(by_level)
    counts = space.counts(codes)
    failures, up = space.failures(counts), space.is_up(counts)

    sources, targets, rates, cut_sources, cut_rates = [], [], [], [], []
    for event in space.events(counts):
        kept = space.within_cutoff(event, failures)
        sources.append(event.rows[kept])
        targets.append(
            position[np.searchsorted(sorted_codes, (codes[event.rows] + event.shift)[kept])]
        )
        rates.append((event.rate, event.times[kept]))
        cut_sources.append(event.rows[~kept])
        cut_rates.append((event.rate, event.times[~kept]))
    order = np.argsort(_joined(sources), kind="stable")
    if len(order) > limits.TRANSITIONS:
        raise TooLargeError(len(order), limits.TRANSITIONS, "transitions")
    omission = None
    if (cut := _joined(cut_sources)).size:
        omission = Omission(cut, _formulas(cut_rates, slice(None)), _way_back(system))
    stages = [counts[:, columns] for columns in space.columns]
    return Blueprint(
        names=state_names(system.components, stages),
        down=~up,
        degraded=up & (failures > 0),
        levels=failures + 1,
        start=Formulas(("1", "0")[: len(codes)], np.minimum(np.arange(len(codes)), 1)),
        sources=_joined(sources)[order],
        targets=_joined(targets)[order],
        rates=_formulas(rates, order),
        failed_units={
            part.name: stage[:, -1] for part, stage in zip(system.components, stages, strict=True)
        },
        omission=omission,
    )


def _way_back(system: System) -> tuple[int, Sequence[str], Sequence[str]] | None:
    """What bounds the time from just past the cut-off back to perfect. See Omission."""
    parts = system.components
    repairs = [rate for part in parts for rate in part.repairs]
    if not (all(repairs) and system.repairs_while_down and system.crews != 0):
        return None
    sizes = [sum(parts[member].count for member in cause.members) for cause in system.causes]
    worsening = [product(part.count, atom(total(*part.failures) or "0")) for part in parts]
    worsening += [
        product(size, cause.rate) for size, cause in zip(sizes, system.causes, strict=True)
    ]
    return (system.cutoff or 0) + max(sizes, default=1), repairs, worsening
