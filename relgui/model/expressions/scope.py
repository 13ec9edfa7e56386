"""A set of parameters, and the values of expressions over them."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

from relgui.model import limits, units
from relgui.model.errors import CircularError, ExpressionError, ParameterError, quoted, suggestion
from relgui.model.expressions.arithmetic import DIGITS, FINER_DIGITS, binary_exponent, evaluate
from relgui.model.expressions.names import as_multiple, names_in, renamed, words_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.syntax import TIME, Name, Node, leaves
from relgui.model.expressions.tokens import PLAIN_NUMBER

_AGE = frozenset([TIME])
_LARGEST = Fraction(10) ** limits.VALUE_EXPONENT
_SMALLEST = 1 / _LARGEST


class Scope:
    """The values of parameters. Each parameter is evaluated once, when it is first needed."""

    def __init__(
        self,
        definitions: Mapping[str, str],
        time_unit: str = "h",
        phases: Sequence[Mapping[str, str]] = (),
    ) -> None:
        self.definitions = definitions
        self.time_unit = time_unit
        self.phases = phases  # the values that each phase sets
        self.phased = frozenset(name for values in phases for name in values)
        self._users: dict[frozenset[str], frozenset[str]] = {}
        self._texts: dict[str, Fraction] = {}
        self._values: dict[str, Fraction | ParameterError] = {}
        self._digits = DIGITS

    @cached_property
    def _finer(self) -> "Scope":
        finer = Scope(self.definitions, self.time_unit)
        finer._digits = FINER_DIGITS
        return finer

    def with_value(self, name: str, value: Fraction) -> "Scope":
        changed = Scope({**self.definitions, name: str(value)}, self.time_unit, self.phases)
        changed._values[name] = value
        return changed

    def in_phase(self, values: Mapping[str, str]) -> "Scope":
        """The scope with a phase's values.

        In λ = 10*λ, the second λ is the value outside the phase.
        """
        usual = self.definitions
        overrides = {n: renamed(text, n, f"({usual.get(n, '')})") for n, text in values.items()}
        return Scope({**usual, **overrides}, self.time_unit)

    def _with_users(self, names: Collection[str]) -> frozenset[str]:
        """Returns `names` together with every parameter whose definition depends on any of those
        names."""
        if (key := frozenset(names)) not in self._users:
            users = defaultdict(list)
            for name, text in self.definitions.items():
                for used in words_in(text):
                    users[used].append(name)
            dependent, pending = set(key), list(key)
            while pending:
                fresh = [user for user in users[pending.pop()] if user not in dependent]
                dependent.update(fresh)
                pending += fresh
            self._users[key] = frozenset(dependent)
        return self._users[key]

    def rests_on(self, text: str, names: Collection[str]) -> bool:
        """Whether an expression uses any of the names, directly or through other parameters."""
        return bool(names) and not self._with_users(names).isdisjoint(words_in(text))

    def tree_rests_on(self, node: Node, names: Collection[str]) -> bool:
        dependent = self._with_users(names)
        return any(isinstance(leaf, Name) and leaf.name in dependent for leaf in leaves(node))

    def ages(self, text: str) -> bool:
        """Whether an expression depends on the system's age t."""
        return self.rests_on(text, _AGE)

    def varies(self, text: str) -> bool:
        """Whether an expression changes with age, or from phase to phase."""
        return self.ages(text) or self.rests_on(text, self.phased)

    def exact(self, text: str) -> Fraction:
        """The value of an expression. Raises ExpressionError."""
        if text not in self._texts:
            self._texts[text] = self.of_tree(parse(text))
        return self._texts[text]

    def of_tree(self, node: Node) -> Fraction:
        finer = self._more_exactly if self._digits == DIGITS else None
        value = evaluate(node, self._value_of, finer, self._digits)
        if abs(binary_exponent(value)) < 3 * limits.VALUE_EXPONENT:
            return value  # well within the limits, which are slow to compare with
        if abs(value) > _LARGEST:
            raise ExpressionError(f"It is larger than 1e{limits.VALUE_EXPONENT}.")
        if 0 < abs(value) < _SMALLEST:
            raise ExpressionError(f"It is smaller than 1e-{limits.VALUE_EXPONENT}, but not 0.")
        return value

    def _more_exactly(self, node: Node) -> Fraction:
        return evaluate(node, self._finer._value_of, digits=FINER_DIGITS)

    def number(self, text: str) -> float:
        if PLAIN_NUMBER.fullmatch(text):
            return float(text)
        count, factor = as_multiple(text)
        if count > 1:
            with suppress(ExpressionError):
                value = self.exact(factor)
                if abs(binary_exponent(value)) < 3 * limits.VALUE_EXPONENT:
                    return count * value.numerator / value.denominator
        return float(self.exact(text))

    def time(self, text: str) -> float:
        """The value of an expression that stands for a time."""
        value = self.number(text)
        if value < 0:
            raise ExpressionError("A time cannot be negative.")
        if self.time_power(text) == -1:
            raise ExpressionError("That is a rate, and a time is needed.")
        return value

    def horizon(self, text: str) -> float | None:
        """The last time to plot or to play, or None for empty text."""
        time = self.time(text) if text.strip() else None
        if time is not None and not 1e-200 < time < 1e290:
            raise ExpressionError("Give a time above 0, and below 1e290.")
        return time

    def time_power(self, text: str) -> int:
        """The power of time in a constant's units: 1 for 2*8 h, -1 for 3/year, and otherwise 0."""
        if PLAIN_NUMBER.fullmatch(text := as_multiple(text)[1]):
            return 0
        return 0 if names_in(text, self.definitions) else power_of_time(text, {})

    def parameter(self, name: str) -> Fraction:
        if name not in self._values:
            self._work_out(name)
        value = self._values[name]
        if isinstance(value, ParameterError):
            raise value.with_traceback(None)
        return value

    def _value_of(self, node: Name) -> Fraction:
        name = node.name
        if name in self.definitions:
            if node.after == "number" and units.is_unit(name):
                raise ExpressionError(_unit_or_parameter(name))
            return self.parameter(name)
        unit = units.unit_value(name, self.time_unit)
        if unit is not None and node.is_unit(self.definitions):
            return unit
        if name == TIME:
            raise ExpressionError("t is the system’s age, which only a rate can depend on.")
        hint = suggestion(name, self.definitions)
        if node.after == "number" and not hint:
            hint = f" The units are {', '.join(units.HOURS)}, % and FIT."
        raise ParameterError(name, f"There is no parameter {quoted(name)}.{hint}")

    def _work_out(self, name: str) -> None:
        # A loop, since a long chain of parameters would overflow the stack of a recursion.
        path = {name: None}
        while path:
            current = next(reversed(path))
            pending = [
                used
                for used in names_in(self.definitions[current], self.definitions)
                if used in self.definitions and used not in self._values
            ]
            if pending and pending[0] not in path:
                path[pending[0]] = None
                continue
            if pending:
                circle = [*path][[*path].index(pending[0]) :]
                route = " → ".join([current, *circle])
                message = f"{current} is defined in terms of itself: {route}."
                self._values[current] = CircularError(current, message)
            else:
                self._values[current] = self._defined_value(current)
            del path[current]

    def _defined_value(self, name: str) -> Fraction | ParameterError:
        text = self.definitions[name]
        if not text.strip():
            return ParameterError(name, f"Give the parameter {name} a value.", waiting=True)
        try:
            return self.exact(text)
        except ExpressionError as error:
            if isinstance(error, ParameterError) and error.name in self.definitions:
                return error
            return ParameterError(name, f"Parameter {name} = {quoted(text)}: {error}")


def power_of_time(text: str, definitions: Mapping[str, str]) -> int:
    """1 if the units make an expression a time, -1 if they make it a rate, and otherwise 0."""
    try:
        ratio = Scope(definitions, "h").exact(text) / Scope(definitions, "day").exact(text)
    except (ExpressionError, ZeroDivisionError):
        return 0
    return 1 if ratio == 24 else -1 if ratio * 24 == 1 else 0


def _unit_or_parameter(name: str) -> str:
    unit = units.time_unit(name)
    other = "or rename the parameter"
    if unit:
        other = f"or {units.other_spelling(unit, name)} for the unit"
    return (
        f"After a number, {name} could mean the unit or the parameter {name}. "
        f"Write *{name} for the parameter, {other}."
    )
