"""Worked solutions that remove one state at a time, with each smaller diagram."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from relgui.analysis.derivation import FAILED, Derivation, Diagram, Equation
from relgui.analysis.measures.figures import figure_of
from relgui.analysis.measures.query import Query
from relgui.analysis.symbolic.exact import verification
from relgui.analysis.symbolic.pages.algebra_writer import AlgebraWriter
from relgui.analysis.symbolic.pages.equations import never_fails
from relgui.analysis.symbolic.topics import DerivationRequest
from relgui.maths import tree
from relgui.maths.forms import Form
from relgui.maths.spelling import Plain
from relgui.maths.state_elimination import EXIT, START, EliminationStep, StateElimination
from relgui.maths.tidy import SHORT, tidy
from relgui.maths.tree import Math, Symbol
from relgui.model import limits
from relgui.model.errors import ModelError, listed, quoted
from relgui.model.expressions.names import name_parts
from relgui.model.model import Model

_INLINE = 4  # a longer rate is drawn by its name
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_FEW_LINES = 30
_LEFT_FOR_GOOD = "States that are left for good do not matter in the steady state. "
_RULE = (
    "To remove a state, share what enters it among its ways out, in proportion to their rates. "
    "What comes straight back makes no arrow. "
)

Weights = dict[int, Form]


def _has_names(formula: Math) -> bool:
    return any(isinstance(node, tree.Named) for node in tree.walk(formula))


def _label(rate: Math) -> Math:
    is_short = isinstance(rate, tree.Named) and rate.definition.size <= _INLINE
    return (
        rate.definition
        if isinstance(rate, tree.Named) and is_short and not _has_names(rate.definition)
        else rate
    )


def _caption(stem: str, weight: Form | None) -> str:
    written = weight.math if weight else tree.ZERO
    if isinstance(written, tree.Named):
        return stem + name_parts(written.symbol.name)[1].translate(_LOWERED)
    return f"{stem} = {Plain(4)(written)}"


class _Steps(AlgebraWriter):
    def __init__(self, model: Model, request: DerivationRequest, title: str) -> None:
        super().__init__(model, request, limits.STEP_STATES, "The steps are")
        self.heading(title)
        self._numbers = count(1)
        self._plain = Plain(request.digits)

    def name_of(self, state: int) -> str:
        return {EXIT: "Failed", START: "the start"}.get(state) or self.blueprint.states.names[state]

    def _mark(self, state: int) -> str:
        return {EXIT: "Failed", START: "start"}.get(state) or self.subscripts[state]

    def reduce(
        self,
        reduction: StateElimination[Form],
        states: Sequence[int],
        last: int,
        tallies: Mapping[tuple[str, str], Weights],
    ) -> None:
        """Until only `last` remains. The weights in `tallies` are brought up to date."""
        remaining, changed = set(states), frozenset[tuple[int, int]]()
        self.uses_subscripts = True
        for step in count(1):
            state = reduction.cheapest(remaining - {last}) if len(remaining) > 1 else None
            self._draw(reduction, remaining, changed, state, tallies)
            if state is None:
                return
            self.heading(f"Step {step}: remove {quoted(self.name_of(state))}")
            before = {source: dict(rates) for source, rates in reduction.leaving.items()}
            removal = reduction.remove(state)
            remaining.remove(state)
            removal = self._with_total(removal)
            changed = self._new_rates(reduction, before, removal)
            for (stem, words), weights in tallies.items():
                self._new_weights(stem, words, weights, removal, step)

    def _draw(
        self,
        reduction: StateElimination[Form],
        remaining: set[int],
        changed: frozenset[tuple[int, int]],
        going: int | None,
        tallies: Mapping[tuple[str, str], Weights],
    ) -> None:
        rates = {
            (source, FAILED if target == EXIT else target): _label(rate.math)
            for source in sorted(remaining)
            for target, rate in reduction.leaving[source].items()
        }
        shown = sorted(remaining) + [FAILED] * any(target == FAILED for _, target in rates)
        captions = {
            state: ",  ".join(
                _caption(stem, weights.get(state)) for (stem, _), weights in tallies.items()
            )
            for state in remaining
        }
        if rates:
            self.blocks.append(
                Diagram({at: self.name_of(at) for at in shown}, rates, changed, going, captions)
            )

    def _worked(self, symbol: Symbol, label: str, working: Math, form: Form) -> Form:
        """Writes the step, and what it comes to if that is shorter to read."""
        if len(self.blocks) > limits.STEP_LINES:
            raise ModelError(f"The steps stop here, at their limit of {limits.STEP_LINES} lines.")
        sides = [symbol, working]
        if form.ratio is not None and form.ratio.terms <= SHORT:
            result = tidy(form.ratio)
            is_simpler = result.size < working.size or (
                result.storeys < working.storeys and result.size <= SHORT // 2
            )
            sides += [result] * is_simpler
        else:
            form = replace(form, ratio=None)  # from here on it goes by its name alone
        self.write(Equation(sides, label, digits=self.request.digits))
        return form.named(symbol, sides[-1]) if sides[-1].size > 1 else form

    def _with_total(self, removal: EliminationStep[Form]) -> EliminationStep[Form]:
        whole = tree.total(rate.math for rate in removal.leaving.values())
        if whole.size <= 3 and not whole.storeys:
            is_plain = not _has_names(whole)
            return removal if is_plain else replace(removal, total=removal.total.written_as(whole))
        symbol = Symbol(f"{self.stem('qΛ')}_{self._mark(removal.state)}")
        return replace(
            removal,
            total=self._worked(
                symbol, f"Rate out of {self._mark(removal.state)}", whole, removal.total
            ),
        )

    def _new_rates(
        self,
        reduction: StateElimination[Form],
        before: Mapping[int, Weights],
        removal: EliminationStep[Form],
    ) -> frozenset[tuple[int, int]]:
        changed = set()
        if removal.entering.keys() == removal.leaving.keys() and len(removal.leaving) == 1:
            (back,) = removal.leaving
            self.aside(f"It leads only back to {quoted(self.name_of(back))}, so no rate changes.")
        for source, rate in removal.entering.items():
            for target, onward in removal.leaving.items():
                if source == target or (source, target) == (START, EXIT):
                    continue
                share = tree.Quotient(onward.math, removal.total.math)
                through = tree.product(rate.math, share) if len(removal.leaving) > 1 else rate.math
                earlier = before[source].get(target, self.algebra.zero).math
                reduction.leaving[source][target] = self._worked(
                    Symbol(f"{self.stem('rρk')}_{next(self._numbers)}"),
                    f"{'Chance' if source == START else 'Rate'} "
                    f"{self._mark(source)} → {self._mark(target)}",
                    tree.total([earlier, through]),
                    reduction.leaving[source][target],
                )
                changed.add((source, target))
        return frozenset(changed)

    def _new_weights(
        self, stem: str, words: str, weights: Weights, removal: EliminationStep[Form], step: int
    ) -> None:
        carried = weights.pop(removal.state, self.algebra.zero)
        for source, rate in () if carried.is_zero else removal.entering.items():
            earlier = weights.get(source, self.algebra.zero)
            share = tree.product(tree.fraction([rate.math], [removal.total.math]), carried.math)
            weights[source] = self._worked(
                Symbol(f"{stem}_{self._mark(source)}_{step}"),
                "Time on the way" if source == START else f"{words} of {self._mark(source)}",
                tree.total([earlier.math, share]),
                earlier + rate * carried / removal.total,
            )

    def conclude(self, name: str, letter: str, working: Math, form: Form) -> None:
        evidence = verification.reference_values(self.solution, self.values, name, "", None)
        sides = [self.symbol(letter), working]
        is_short = form.ratio is not None or len(self.blocks) < _FEW_LINES
        closed = self.exact.steady_state(name).as_result if is_short else working
        if closed.size <= 4 * SHORT and self._plain(closed) != self._plain(working):
            sides.append(closed)
        for side in sides[1:]:
            evidence.confirm(side)
        figure = figure_of(Query(name), self.model, self.solution)
        self.write(Equation(sides, figure=figure, digits=self.request.digits))

    def finished(self) -> Derivation:
        self.close()
        return self.page()


def _mttf(model: Model, request: DerivationRequest) -> Derivation:
    out = _Steps(model, request, "The MTTF, one state at a time")
    exact, zero = out.exact, out.algebra.zero
    states = exact.reached(before_failure=True)
    if not (out.solution.passage.certain and states):
        out.say(never_fails(out) if states else "The system starts down, so the MTTF is 0.")
        return out.page()
    w, unit = out.stem("wcg"), out.unit_name
    out.say(
        "Only the way to the first failure matters, so all down states count as one. " + _RULE
        + "The time that was spent in it is credited to the states that led there. So each state "
        "carries a weight ", Symbol(w),
        f", which starts at 1: one {unit} in the state stands for ",
        Symbol(w), f" {unit}s in all. ", Symbol(f"{w}_i_n"), " is the weight of state ",
        Symbol("i"), " after step ", Symbol("n"), ".",
    )  # fmt: skip
    unseen = [
        out.blueprint.state_name(at)
        for at in range(out.blueprint.size)
        if at not in states and not out.blueprint.states.down[at]
    ]
    if unseen:
        out.aside(
            f"{listed(unseen)} cannot be reached before the first failure, and so is left out."
        )
    with out.attempt():
        reduction, weights = (
            StateElimination(exact.within(states), zero),
            dict.fromkeys(states, exact.one),
        )
        last = exact.anchor(states)
        out.reduce(reduction, states, last, {(w, "Weight"): weights})
        chance, rate = reduction.leaving[START][last], reduction.leaving[last][EXIT]
        before = weights.get(START, zero)
        out.heading("Result")
        out.say(
            "One state is left. Its mean stay is 1 over its rate out, and counts by its weight."
        )
        stay = tree.Quotient(weights[last].math, rate.math)
        working = tree.total([before.math, tree.product(chance.math, stay)])
        out.conclude("mttf", "MTTF", working, before + chance * weights[last] / rate)
    return out.finished()


def _availability(model: Model, request: DerivationRequest) -> Derivation:
    out = _Steps(model, request, "Availability, one state at a time")
    exact, classes, down = out.exact, out.solution.limiting.classes, out.blueprint.states.down
    states = classes[0].tolist()
    if len(classes) > 1:
        out.say(
            f"This diagram has {len(classes)} separate endings, so it does not shrink to one "
            "state. Closed forms gives its availability."
        )
    elif not down.any():
        out.say("Mark a state as down to get an availability.")
    elif len(set(down[states])) == 1:
        ending = "down, so the availability is 0" if down[states[0]] else "up, so it is 1"
        out.say(f"In the steady state the system stays {ending}.")
    else:
        u, d, unit = out.stem("uvg"), out.stem("dbf"), out.unit_name
        out.say(
            _LEFT_FOR_GOOD * (len(states) < len(down)) + _RULE + "The time that was spent in it "
            f"is credited to the states that led there. So one {unit} in a state stands for ",
            Symbol(u), f" {unit}s up and ", Symbol(d), f" {unit}s down in all. These start at 1 "
            "and 0, or at 0 and 1 in a down state. ", Symbol(f"{u}_i_n"), " belongs to state ",
            Symbol("i"), " after step ", Symbol("n"), ".",
        )  # fmt: skip
        with out.attempt():
            ups, downs, last = exact.ones(~down), exact.ones(down), exact.anchor(states)
            reduction = StateElimination(exact.within(states, {}), out.algebra.zero)
            out.reduce(reduction, states, last, {(u, "Up time"): ups, (d, "Down time"): downs})
            out.heading("Result")
            out.say(
                "One state is left, and its up and down times now stand for all the time "
                "that passes."
            )
            working = tree.Quotient(ups[last].math, tree.total([ups[last].math, downs[last].math]))
            out.conclude("availability", "A", working, ups[last] / (ups[last] + downs[last]))
    return out.finished()


PAGES = {"mttf_steps": _mttf, "availability_steps": _availability}
