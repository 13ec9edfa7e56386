"""A set of parameters, and the values of expressions over them."""

from collections.abc import Mapping
from fractions import Fraction

from relgui.model import limits, units
from relgui.model.errors import CircularError, ExpressionError, ParameterError, quoted, suggestion
from relgui.model.expressions.arithmetic import binary_exponent, evaluate
from relgui.model.expressions.names import names_in
from relgui.model.expressions.parser import parse
from relgui.model.expressions.syntax import TIME, Name, Node

_LARGEST = Fraction(10) ** limits.VALUE_EXPONENT
_SMALLEST = 1 / _LARGEST


class Scope:
    """Each parameter is worked out once, when first needed."""

    def __init__(self, definitions: Mapping[str, str], time_unit: str = "h") -> None:
        self.definitions = definitions
        self.time_unit = time_unit
        self._texts: dict[str, Fraction] = {}
        self._values: dict[str, Fraction | ParameterError] = {}

    def with_value(self, name: str, value: Fraction) -> "Scope":
        changed = Scope(self.definitions, self.time_unit)
        changed._values[name] = value
        return changed

    def exact(self, text: str) -> Fraction:
        """The value of an expression. Raises ExpressionError."""
        if text not in self._texts:
            self._texts[text] = self.of_tree(parse(text))
        return self._texts[text]

    def of_tree(self, node: Node) -> Fraction:
        value = evaluate(node, self._value_of)
        if abs(binary_exponent(value)) < 3 * limits.VALUE_EXPONENT:
            return value  # well within the limits, which are slow to compare with
        if abs(value) > _LARGEST:
            raise ExpressionError(f"It is larger than 1e{limits.VALUE_EXPONENT}.")
        if 0 < abs(value) < _SMALLEST:
            raise ExpressionError(f"It is smaller than 1e-{limits.VALUE_EXPONENT}, but not 0.")
        return value

    def number(self, text: str) -> float:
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
        """How far to plot or to play. Empty is None."""
        time = self.time(text) if text.strip() else None
        if time is not None and not 1e-200 < time < 1e290:
            raise ExpressionError("Give a time above 0, and below 1e290.")
        return time

    def time_power(self, text: str) -> int:
        """1 for a constant written as a time, such as 2*8 h; -1 for a rate, such as 3/year;
        else 0."""
        try:
            constant = not names_in(text, self.definitions)
            ratio = constant and Scope({}, "h").exact(text) / Scope({}, "day").exact(text)
        except (ExpressionError, ZeroDivisionError):
            return 0
        return (ratio == 24) - (ratio == Fraction(1, 24))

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
            raise ExpressionError("t stands for time, and this version solves constant rates only.")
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


def _unit_or_parameter(name: str) -> str:
    unit = units.time_unit(name)
    other = "or rename the parameter"
    if unit:
        other = f"or {units.spelt(unit)}{'s' * (name == units.spelt(unit))} for the unit"
    return (
        f"After a number, {name} could mean the unit or the parameter {name}. "
        f"Write *{name} for the parameter, {other}."
    )
