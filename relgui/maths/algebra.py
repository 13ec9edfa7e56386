"""Turns a model's expressions into forms, with the chosen parameters as symbols."""

from collections.abc import Callable, Collection, Sequence
from fractions import Fraction
from functools import cached_property

from relgui.maths import tree
from relgui.maths.forms import Form
from relgui.maths.ratios import Ratio, Ring, TooLongError
from relgui.maths.spelling import Expression
from relgui.maths.tree import Math
from relgui.model.expressions import syntax
from relgui.model.expressions.arithmetic import evaluate
from relgui.model.expressions.parser import parse
from relgui.model.expressions.scope import Scope

Lookup = Callable[[str], Form | None]
_SPARE_VARIABLES = 40  # for roots, and for parts such as exp(-x) that are no polynomials
_LARGEST_POWER = 200


class Algebra:
    """A parameter that is not among `symbols` is replaced by its definition."""

    def __init__(
        self, scope: Scope, symbols: Sequence[str], laplace: str, most_terms: int, by: str = ""
    ) -> None:
        self.scope, self.symbols, self.by = scope, symbols, by
        self.ring = ring = Ring(len(symbols) + _SPARE_VARIABLES, most_terms)
        self.zero, self.one = Form.of(ring.constant(0)), Form.of(ring.constant(1))
        self.s = Form.of(ring.variable(tree.Symbol(laplace), Fraction(1)))
        self._parameters = {
            name: Form.of(
                ring.variable(tree.Symbol(name), scope.parameter(name)),
                self.one if name == by else None,
            )
            for name in symbols
        }
        self._texts: dict[tuple[str, int], Form] = {}
        # Slopes are taken as the parameter rises (1) or as it falls (-1).
        self._way = 1
        self.has_ties = False  # whether min or max has met equal arguments with unequal slopes
        self._atoms: dict[str, Ratio] = {}

    def form(self, text: str) -> Form:
        return self.two_sided(lambda: self._one_sided(text))

    def two_sided(self, build: Callable[[], Form]) -> Form:
        """What `build` makes with `of_tree`. At a kink, its slope is the mean of the two sides."""
        outer = self._way
        try:
            self._way = 1
            above = build()
            if not self.has_ties:
                return above
            self._way = -1
            below = build()
        finally:
            self._way = outer
        first, second = below.slope or self.zero, above.slope or self.zero
        if first.ratio is not None and first.ratio == second.ratio:
            return above
        return _with_slope(above, (first + second) / self.one.constant(2))

    def _one_sided(self, text: str) -> Form:
        if (text, self._way) not in self._texts:
            self._texts[text, self._way] = self.of_tree(parse(text))
        return self._texts[text, self._way]

    @cached_property
    def _time(self) -> Form:
        return Form.of(self.ring.variable(tree.TIME, Fraction(1)))

    @cached_property
    def log_of_ten(self) -> Form:
        """It is written so, where any other function of a number is worked out."""
        written = tree.Call("log", (self.form("10").math,))
        return Form.of(self.ring.variable(written, self.scope.exact("log(10)")))

    def _constant(self, value: Fraction) -> Form:
        self.ring.has_decimals |= value.denominator > 1 or value > 999
        return self.one.constant(value)

    def of_tree(self, node: syntax.Node, lookup: Lookup = lambda _: None) -> Form:
        def of(part: syntax.Node) -> Form:
            return self.of_tree(part, lookup)

        match node:
            case syntax.Name(name) if (found := lookup(name)) is not None:
                return found
            case syntax.Name(name) if name in self.scope.definitions:
                return self._parameters.get(name) or self._one_sided(self.scope.definitions[name])
            case syntax.Name(syntax.TIME):
                return self._time
            case syntax.Name() | syntax.Number():
                return self._constant(self.scope.of_tree(node))
            case syntax.Brackets(inner):
                return of(inner)
            case syntax.Negative(inner):
                return -of(inner)
            case syntax.Sum(terms):
                return sum((of(term) if sign > 0 else -of(term) for sign, term in terms), self.zero)
            case syntax.Product(factors):
                whole = self.one
                for operator, factor in factors:
                    whole = whole / of(factor) if operator == "/" else whole * of(factor)
                return whole
            case syntax.Power(base, exponent):
                return self._power(of(base), of(exponent))
            case syntax.Call(function, arguments):
                return self.call(function, [of(argument) for argument in arguments])

    def _power(self, base: Form, exponent: Form) -> Form:
        if _is_number(exponent) and exponent.ratio is not None:
            whole = exponent.ratio.coefficient
            if whole.denominator == 1 and abs(whole) <= _LARGEST_POWER:
                return base ** int(whole)
        made = self._atom(tree.Power(base.math, exponent.math), [base, exponent], syntax.Power)
        growth = self.zero
        if base.slope:
            growth += exponent.alone * base.slope / base.alone
        if exponent.slope:
            growth += exponent.slope * self.call("log", [base.alone])
        return _with_slope(made, made * growth)

    def call(self, function: str, arguments: Sequence[Form]) -> Form:
        written = tree.Call(function, tuple(argument.math for argument in arguments))
        made = self._atom(written, arguments, lambda *parts: syntax.Call(function, parts))
        if not any(argument.slope for argument in arguments):
            return made
        if function in ("min", "max"):  # near the present values, it is one of its arguments
            if made.ratio is None:
                raise TooLongError
            value = made.ratio.value
            tied = [a.slope or self.zero for a in arguments if _value(a) == value]
            return _with_slope(made, self._winning_slope(function, tied))
        inner = arguments[0].alone
        slopes: dict[str, Callable[[], Form]] = {
            "exp": lambda: made,
            "sqrt": lambda: self.one / (made + made),
            "sin": lambda: self.call("cos", [inner]),
            "cos": lambda: -self.call("sin", [inner]),
        }
        outer = slopes.get(function, lambda: self.one / inner)
        return _with_slope(made, outer() * (arguments[0].slope or self.zero))

    def _winning_slope(self, function: str, tied: Sequence[Form]) -> Form:
        """Of equal arguments, the slope of the one that wins once the parameter has moved."""
        if len(tied) == 1:
            return tied[0]
        self.has_ties |= len(set(map(_value, tied))) > 1
        return (min if function == "min" else max)(tied, key=lambda s: self._way * _value(s))

    def _atom(
        self, written: Math, arguments: Collection[Form], build: Callable[..., syntax.Node]
    ) -> Form:
        """A part that is no polynomial is a variable of its own."""
        ratios = [argument.ratio for argument in arguments if argument.ratio is not None]
        if len(ratios) < len(arguments):
            return Form(self.ring, None, lambda: written)
        numbers = (syntax.Number(ratio.value, "", (0, 0)) for ratio in ratios)
        value = evaluate(build(*numbers), lambda _: Fraction(0))
        if all(map(_is_number, arguments)):
            return self._constant(value)
        if (key := Expression(60)(written)) not in self._atoms:
            self._atoms[key] = self.ring.variable(written, value)
        return Form.of(self._atoms[key])


def _value(form: Form) -> Fraction:
    if form.ratio is None:
        raise TooLongError
    return form.ratio.value


def _is_number(form: Form) -> bool:
    return form.ratio is not None and not form.ratio.powers and form.slope is None


def _with_slope(form: Form, slope: Form) -> Form:
    return Form(form.ring, form.ratio, form.as_reached, None if slope.is_zero else slope)
