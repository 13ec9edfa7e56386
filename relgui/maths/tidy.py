"""Writes a rational function as a textbook would: factored, collected, and with few minus signs.

The method is a heuristic. It writes each factor in a few ways (expanded, collected by the commonest
variable, or with a sum as one variable) and keeps the shortest. Collecting is recursive and factors
each part, so the cost is a few polynomial factorisations for each term.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from copy import copy
from fractions import Fraction
from itertools import chain

from flint import fmpz_mpoly

from relgui.maths import tree
from relgui.maths.ratios import Factor, Monomial, Ratio, Ring, by_powers, terms_of
from relgui.maths.tree import Math

LAPLACE = 0  # the Laplace variable s is the first variable of every ring
SHORT = 24  # a formula of up to this many symbols is left as one plain fraction
_WORTHWHILE = 0.72  # a formula in ratios such as λ/μ is used only if it is this much shorter
_FEW_TERMS = 6
_LARGEST_WHOLE = 99


def tidy(ratio: Ratio) -> Math:
    plain = _factored(ratio)
    if plain.size > SHORT * 0.7 and not any(factor.degrees[LAPLACE] for factor in ratio.powers):
        options = (_in_ratios(ratio, by_largest=choice) for choice in (True, False))
        scaled = min(options, key=lambda written: written.size)
        return scaled if scaled.size < _WORTHWHILE * plain.size else plain
    return plain


def _rank(factor: Factor) -> tuple[object, ...]:
    """The sort key of a factor. Single symbols come first, in the order of the parameters."""
    is_symbol = len(factor.polynomial) == 1
    degrees = factor.degrees[1:] if is_symbol else factor.degrees
    return (len(factor.polynomial), [-degree for degree in degrees])


def _factored(ratio: Ratio) -> Math:
    ring, coefficient = ratio.ring, ratio.coefficient
    parts = []
    for factor in sorted(ratio.powers, key=_rank):
        scale, written = _factor(ring, factor)
        coefficient *= scale ** ratio.powers[factor]
        parts.append((written, ratio.powers[factor]))
    return _assembled(ring, coefficient, parts)


def _assembled(ring: Ring, coefficient: Fraction, parts: Sequence[tuple[Math, int]]) -> Math:
    top, bottom = coefficient, Fraction(1)
    if not ring.has_decimals or max(abs(top.numerator), top.denominator) < 10:
        top, bottom = Fraction(top.numerator), Fraction(top.denominator)
    above = tree.product(tree.number(top), *(tree.power(w, n) for w, n in parts if n > 0))
    below = tree.product(tree.number(bottom), *(tree.power(w, -n) for w, n in parts if n < 0))
    sign, above = tree.signed(above)
    whole = above if below == tree.ONE else tree.Quotient(above, below)
    return whole if sign > 0 else tree.negative(whole)


def _factor(ring: Ring, factor: Factor) -> tuple[Fraction, Math]:
    """Splits a factor into a number and a formula.

    The formula is positive at the present values.
    """
    if factor in ring.aliases:
        sign, written = tree.signed(ring.aliases[factor])
        return Fraction(sign), written
    sizes = [int(size) for size in factor.polynomial.coeffs()]
    scale = Fraction(1)
    if ring.has_decimals and max(map(abs, sizes)) > _LARGEST_WHOLE:
        scale = Fraction(sizes[0])
    if min(sizes) < 0 and not factor.degrees[LAPLACE] and factor.value(ring) < 0:
        scale = -scale
    return scale, _polynomial(ring, factor.polynomial, scale)


def _monomial(ring: Ring, coefficient: Fraction, monomial: Monomial) -> Math:
    ordered = sorted(monomial, key=lambda entry: entry[0] == LAPLACE)
    return _assembled(ring, coefficient, [(ring.maths[at], power) for at, power in ordered])


def _positives_first(parts: Sequence[Math]) -> Math:
    terms = sorted(chain(*map(tree.terms_of_sum, parts)), key=lambda term: -term[0])
    return tree.total(term if sign > 0 else tree.negative(term) for sign, term in terms)


def _polynomial(ring: Ring, polynomial: fmpz_mpoly, scale: Fraction) -> Math:
    """The formula for `polynomial` divided by `scale`."""
    terms = list(terms_of(polynomial))
    if len(terms) > 1 and polynomial.degrees()[LAPLACE] > 0:
        orders = list(enumerate(by_powers(polynomial, LAPLACE)))
        return tree.total(
            tree.product(_part(ring, part, scale), tree.power(ring.maths[LAPLACE], order))
            if order or len(part) > 3
            else _polynomial(ring, part, scale)
            for order, part in reversed(orders)
        )
    plain = _positives_first([_monomial(ring, size / scale, powers) for size, powers in terms])
    if ring.has_decimals and len(terms) > 2 * _FEW_TERMS:
        return plain  # with decimal coefficients, collected parts would not factor
    if (
        len(terms) > 3
        and polynomial.total_degree() > 1
        and (lumped := _with_sum_as_variable(ring, polynomial))
    ):
        return min(plain, _part(*lumped, scale), key=lambda written: written.size)
    has_minus = len({size > 0 for size, _ in terms}) > 1
    if len(terms) <= 2 or (
        len(terms) <= _FEW_TERMS and plain.size < 3 * len(terms) and not has_minus
    ):
        return plain
    variable, count = Counter(at for _, powers in terms for at, _ in powers).most_common(1)[0]
    if count < 2:
        return plain
    generator = ring.context.gen(variable)
    with_it, rest = divmod(polynomial, generator)
    others = _part(ring, rest, scale) if len(rest) > 2 else _polynomial(ring, rest, scale)
    collected = _positives_first([_part(ring, with_it * generator, scale), others])
    return collected if collected.size <= plain.size * (1 if has_minus else 0.85) else plain


def _with_sum_as_variable(ring: Ring, polynomial: fmpz_mpoly) -> tuple[Ring, fmpz_mpoly] | None:
    """If some symbols occur only as their sum, gives a ring in which that sum is one variable."""
    groups: dict[str, list[int]] = defaultdict(list)
    for at, degree in enumerate(polynomial.degrees()):
        if degree > 0:
            groups[str(polynomial.derivative(at))].append(at)
    first, *others = max(groups.values(), key=len)
    if not others:
        return None
    lumped = copy(ring)
    lumped.maths, lumped.values, lumped.aliases = list(ring.maths), list(ring.values), {}
    lumped.maths[first] = tree.total(ring.maths[at] for at in (first, *others))
    lumped.values[first] = sum((ring.values[at] for at in others), ring.values[first])
    return lumped, polynomial.subs(dict.fromkeys(others, 0))


def _part(ring: Ring, polynomial: fmpz_mpoly, scale: Fraction) -> Math:
    return _factored(ring.factored(polynomial).times(1 / scale))


def _in_ratios(ratio: Ratio, *, by_largest: bool) -> Math:
    """Writes a rational function in ratios of its symbols.

    With `by_largest`, each factor is divided by its largest term, as in 1/(1 + λ₁/μ₁ + λ₂/μ₂).
    Otherwise each factor is divided by the symbols on the other side of the line, as in λ₁/μ₁ +
    λ₂/μ₂.
    """
    ring, coefficient = ratio.ring, ratio.coefficient
    outside: Counter[int] = Counter()
    parts = []
    for factor in sorted(ratio.powers, key=_rank):
        terms, power = list(terms_of(factor.polynomial)), ratio.powers[factor]
        scale, largest = max(terms, key=lambda term: abs(term[0] * ring.value_of(term[1])))
        if not by_largest and len(terms) > 1:
            spare = ((at, min(n, -outside[at] // power)) for at, n in enumerate(factor.degrees))
            scale, largest = 1, tuple((at, n) for at, n in spare if n > 0)
        coefficient *= Fraction(scale) ** power
        outside.update({at: n * power for at, n in largest})
        written = []
        for size, monomial in terms:
            powers = Counter(dict(monomial))
            powers.subtract(dict(largest))
            written.append(_monomial(ring, Fraction(size, scale), tuple(sorted(powers.items()))))
        written.sort(key=lambda term: (term != tree.ONE, term.size))
        if len(terms) > 1:
            parts.append((tree.total(written), power))
    symbols = [(ring.maths[at], power) for at, power in sorted(outside.items())]
    return _assembled(ring, coefficient, [*symbols, *parts])
