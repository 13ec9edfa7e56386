"""Generates a system of components straight into arrays, in order of the number of failures."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from relgui.model import limits
from relgui.model.arrays import Ints, Mask
from relgui.model.compiled.blueprint import (
    Blueprint,
    Formulas,
    IndependentParts,
    States,
    TemplateDetails,
    Transitions,
)
from relgui.runtime import memory, progress
from relgui.templates.algebra import multiples
from relgui.templates.components.naming import StateNames
from relgui.templates.components.reachable import reachable, reaches_all, remedy_for
from relgui.templates.components.space import Event, StateSpace
from relgui.templates.components.system import ComponentSystem
from relgui.templates.components.truncation import truncation_of
from relgui.templates.template import TooLargeError
from relgui.templates.values import Values

# This many counts fit in the processor's cache.
_COUNTS_AT_ONCE = 2**19
_SAMPLED = 1000
_LARGEST_INDEPENDENT_PART = 64


def build(values: Values, most_states: int) -> Blueprint:
    return blueprint_of_system(ComponentSystem(values), most_states)


class _RateTexts:
    """Gives a number to each distinct text, such as 3*λ, in the order in which the texts occur."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self._tables: dict[str, Ints] = {}

    def of(self, event: Event) -> Ints:
        table = self._tables.get(event.rate, np.zeros(0, np.int32))
        if (short := int(event.times.max(initial=0)) + 1 - len(table)) > 0:
            table = self._tables[event.rate] = np.append(table, np.full(short, -1, np.int32))
        numbers = table[event.times]
        if numbers.min(initial=0) < 0:
            new = np.unique(event.times[numbers < 0])
            texts = multiples(new.tolist(), event.rate)
            table[new] = [self.numbers.setdefault(text, len(self.numbers)) for text in texts]
            numbers = table[event.times]
        return np.asarray(numbers)

    def formulas(self, pieces: Sequence[Ints]) -> Formulas:
        kind = np.min_scalar_type(-len(self.numbers) - 1)
        return Formulas(tuple(self.numbers), np.concatenate(pieces, dtype=kind))


def _runs(space: StateSpace, count: int) -> Iterator[slice]:
    length = max(2048, _COUNTS_AT_ONCE // len(space.radices))
    for low in range(0, count, length):
        progress.report("Generating states", low / count)
        yield slice(low, min(low + length, count))


def _check_size(space: StateSpace, codes: Ints) -> None:
    """Refuses a chain that would be too large, judging by a sample of its states."""
    if len(codes) < 100 * _SAMPLED:
        return
    counts = space.counts(np.random.default_rng(0).choice(codes, _SAMPLED))
    failures, events = space.failures(counts), space.events(counts, space.is_up(counts))
    arrows = sum(len(space.split_at_cutoff(event, failures)[0].rows) for event in events)
    expected = int(float(f"{arrows * len(codes) / _SAMPLED:.3g}"))
    if expected > limits.TRANSITIONS:
        raise TooLargeError(None, limits.TRANSITIONS, "transitions", remedy=remedy_for(space))
    memory.check_room(len(codes), expected)


def _finder(space: StateSpace, sorted_codes: Ints, by_level: Ints) -> Callable[[Ints], Ints]:
    """A function from the codes of states to their positions in the blueprint."""
    by_table = space.span <= 16 * len(sorted_codes)
    numbers = np.empty(space.span if by_table else len(by_level), np.int32)
    numbers[sorted_codes[by_level] if by_table else by_level] = np.arange(len(by_level))
    return lambda codes: numbers.take(codes if by_table else np.searchsorted(sorted_codes, codes))


def blueprint_of_system(system: ComponentSystem, most_states: int) -> Blueprint:
    space = StateSpace(system)
    sorted_codes = reachable(space, most_states)
    _check_size(space, sorted_codes)
    size = len(sorted_codes)
    failures = np.concatenate(
        [space.failures(space.counts(sorted_codes[run])) for run in _runs(space, size)]
    )
    # A narrow type lets the sort count, and not compare.
    by_level = np.argsort(failures.astype(np.min_scalar_type(failures.max())), kind="stable")
    codes, failures = sorted_codes[by_level], failures[by_level]
    find = _finder(space, sorted_codes, by_level)

    up: Mask = np.empty(size, bool)
    failed = {
        part.name: np.empty(size, np.min_scalar_type(-part.count - 1)) for part in system.components
    }
    texts, cut_texts, degrees = _RateTexts(), _RateTexts(), np.zeros(size, np.int32)
    targets, rates, cut_sources, cut_rates = [], [], [], []
    for run in _runs(space, size):
        counts = space.counts(codes[run])
        up[run] = space.is_up(counts)
        for units, columns in zip(failed.values(), space.columns, strict=True):
            units[run] = counts[columns[-1]]
        events = [space.split_at_cutoff(e, failures[run]) for e in space.events(counts, up[run])]
        for event, cut in events:
            degrees[run][event.rows] += 1
            if cut:
                cut_sources.append((cut.rows + run.start).astype(np.int32))
                cut_rates.append(cut_texts.of(cut))
        free = np.cumsum(degrees[run]) - degrees[run]
        targets.append(np.empty(degrees[run].sum(), np.int32))
        rates.append(np.empty_like(targets[-1]))
        for event, _ in events:
            places = free[event.rows]
            targets[-1][places] = find(codes[run][event.rows] + event.shift)
            rates[-1][places] = texts.of(event)
            free[event.rows] = places + 1
    truncation = parts = None
    if cut_sources:
        sources = np.concatenate(cut_sources)
        truncation = truncation_of(system, sources, cut_texts.formulas(cut_rates))
    if _is_independent(space):
        parts = _independent_parts(space, find(sorted_codes), by_level)
    names = StateNames(space, codes)
    return Blueprint(
        States(
            names=list(names) if size <= limits.DRAWN_STATES else names,
            down=~up,
            degraded=up & (failures > 0),
            levels=failures + 1,
            start=Formulas(("1", "0")[:size], (np.arange(size) > 0).astype(np.int8)),
        ),
        Transitions(
            sources=np.repeat(np.arange(size, dtype=np.int32), degrees),
            targets=np.concatenate(targets),
            rates=texts.formulas(rates),
        ),
        from_template=TemplateDetails(
            failed_units=failed, truncation=truncation, independent_parts=parts
        ),
    )


def _is_independent(space: StateSpace) -> bool:
    system, sizes = space.system, [size for size in space.sizes if size > 1]
    return (
        reaches_all(space)
        and system.repairs_while_down
        and not (system.causes or system.cutoff)
        and system.has_enough_crews
        and len(sizes) > 1
        and max(sizes) <= _LARGEST_INDEPENDENT_PART
    )


def _independent_parts(space: StateSpace, states: Ints, places: Ints) -> IndependentParts:
    """Describes the chain as a product of independent components. The state codes in rising order
    form a grid, whose last axis is the first component."""
    lines, stride = [], 1
    for size in space.sizes:
        if size > 1:
            lines.append(states[: size * stride : stride].copy())
        stride *= size
    return IndependentParts(lines[::-1], places)
