"""Gives a letter to a sum that keeps coming back, as one would on a board."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from relgui.maths import tree
from relgui.maths.tree import Math

Terms = tuple[tuple[int, Math], ...]
_LONG = 14  # nothing is abbreviated unless some formula is longer than this
_LEAST_SIZE, _LEAST_SAVING = 4, 5
_MOST_TERMS = 16


def _mapped(node: Math, change: Callable[[Math], Math]) -> Math:
    """From the leaves up. The definitions of names are left alone."""

    def each(parts: Iterable[Math]) -> tuple[Math, ...]:
        return tuple(_mapped(part, change) for part in parts)

    match node:
        case tree.Sum(terms):
            node = tree.Sum(tuple((sign, _mapped(term, change)) for sign, term in terms))
        case tree.Product(factors):
            node = tree.Product(each(factors))
        case tree.Quotient(top, bottom):
            node = tree.Quotient(*each((top, bottom)))
        case tree.Power(base, exponent):
            node = tree.Power(*each((base, exponent)))
        case tree.Call(_, arguments):
            node = replace(node, arguments=each(arguments))
    return change(node)


def _parts(node: Math) -> Iterator[Math]:
    yield node
    for part in node.parts:
        yield from _parts(part)


def _runs(formula: Math) -> Iterator[Terms]:
    for terms in (node.terms for node in _parts(formula) if isinstance(node, tree.Sum)):
        for first in range(len(terms) if len(terms) <= _MOST_TERMS else 0):
            if terms[first][0] > 0:
                yield from (terms[first:last] for last in range(first + 2, len(terms) + 1))


def _saving(run: Terms, count: int) -> int:
    whole = tree.Sum(run)
    # Terms of a function of time read best where they are.
    is_plain = not any(isinstance(node, tree.Named) or node == tree.TIME for node in _parts(whole))
    return (count - 1) * (whole.size - 1) - 2 if is_plain and whole.size >= _LEAST_SIZE else 0


def _without(run: Terms, symbol: Math) -> Callable[[Math], Math]:
    def change(node: Math) -> Math:
        for at in range(len(node.terms) if isinstance(node, tree.Sum) else 0):
            if isinstance(node, tree.Sum) and node.terms[at : at + len(run)] == run:
                terms = (*node.terms[:at], (1, symbol), *node.terms[at + len(run) :])
                return tree.Sum(terms) if len(terms) > 1 else symbol
        return node

    return change


def abbreviated(formulas: Sequence[Math], letters: Sequence[str], variable: str) -> list[Math]:
    """A letter whose sum holds `variable` is written as a function of it."""
    working, symbols = list(formulas), list[tree.Symbol]()
    for letter in letters if any(formula.size > _LONG for formula in formulas) else ():
        counts = Counter(run for formula in working for run in _runs(formula))
        savings = {run: _saving(run, count) for run, count in counts.items() if count > 1}
        run = max(savings, key=savings.__getitem__, default=())
        if savings.get(run, 0) < _LEAST_SAVING:
            break
        inner = (node for node in _parts(tree.Sum(run)) if isinstance(node, tree.Symbol))
        varies = any(variable in (node.name, node.argument) for node in inner)
        symbols.append(tree.Symbol(letter, variable * varies))
        working = [*(_mapped(each, _without(run, symbols[-1])) for each in working), tree.Sum(run)]

    unused = iter(letters)
    names: dict[tree.Symbol, tree.Named] = {}

    def named(node: Math) -> Math:
        if not isinstance(node, tree.Symbol) or node not in symbols:
            return node
        if node not in names:  # lettered afresh, in the order in which they are read
            symbol = replace(node, name=next(unused))
            definition = _mapped(working[len(formulas) + symbols.index(node)], named)
            names[node] = tree.Named(symbol, definition)
        return names[node]

    return [_mapped(formula, named) for formula in working[: len(formulas)]]
