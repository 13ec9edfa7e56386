"""Recognises a row that is the total of other rows, by its name or by its value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import fsum

_TOTAL = re.compile(
    r"totals?|sums?|σ|∑|summe|gesamt(?:summe|ausfallrate)?|insgesamt|somme|totale|totaux|suma|soma|"
    r"totaal|totalt|summa|razem|celkem|toplam|yhteensä|итого|всего|сумма|合計|合计|总计|總計|計|합계"
)
_SUBTOTAL = re.compile(r"(?i)\b(?:sub\W?tot(?:al|ale|aal)s?|zwischensumme|sous\Wtotal|小計|小计)\b")
# Words that may stand beside “total” in the name of a sum. “Total pressure sensor” is a part.
_NEUTRAL_WORDS = re.compile(
    r"row|col|column|grand|failures?|rates?|fits?|fpmh|afr|λ|λ?du|lambda|mt[bt]f|of|for|the|all|"
    r"parts|components|items|system|overall|board|assembly|unit|series|qty|quantity|predicted|per|"
    r"h|hours?|hrs|years?|in|g[ée]n[ée]ral|geral|système|sistema|ausfallrate|del?|taux|"
    r"défaillance|tasa|fallos"
)
_WHOLE = re.compile(
    r"(?i)\b(?:system|système|sistema|systeem|система|overall|combined|aggregate|whole|entire|"
    r"all|result|gesamt\w*|ensemble|global|全体|系统)\b"
)
# An equipment tag: FIT-101 is a flow transmitter.
_TAG = re.compile(r"(?:\d+[-_ ])?(?:[A-Z]{2,4}[-_ ]?\d{2,5}[A-Z]?|(?i:fit|check)[-_ ]?\d+[A-Z]?)")
# The relative rounding error allowed in a sum: for any row, and for a row named like a total.
_CLOSE, _NEAR = 0.005, 0.05


def _words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+|∑", name[:200].lower().replace("σλ", "σ λ")))


def is_called_total(name: str) -> bool:
    words = _words(name)
    others = {word for word in words if not _TOTAL.fullmatch(word)}
    is_plain = others != words and all(map(_NEUTRAL_WORDS.fullmatch, others))
    return is_plain or words == {"check"} or bool(_SUBTOTAL.search(name))


def _is_called_result(name: str) -> bool:
    """Whether a row's name denotes a computed result below a list, such as “System MTBF (h)” or
    “Failure rate:”."""
    words = _words(name)
    is_measure = words & {"mtbf", "mttf", "fit", "fits", "fpmh"} or words >= {"failure", "rate"}
    is_plain = all(_NEUTRAL_WORDS.fullmatch(word) or _TOTAL.fullmatch(word) for word in words)
    return bool(is_measure) and is_plain


def is_named_as_total(name: str, *, has_own_data: bool) -> bool:
    """Whether a row's name marks the row as a total. A row named “FIT” or “Check” is a component if
    the row has a count or a repair."""
    if _TAG.fullmatch(name) or (has_own_data and not has_total_word(name)):
        return bool(_SUBTOTAL.search(name))
    return is_called_total(name) or _is_called_result(name)


def has_total_word(name: str) -> bool:
    return any(map(_TOTAL.fullmatch, _words(name))) or bool(_WHOLE.search(name))


def is_called_whole(name: str) -> bool:
    """Whether a row's name denotes the whole system. True for “System” and “Overall MTBF”. False
    for “Cooling system”."""
    others = (word for word in _words(name) if not _WHOLE.fullmatch(word))
    return has_total_word(name) and all(map(_NEUTRAL_WORDS.fullmatch, others))


@dataclass(frozen=True)
class ComponentRow:
    """A row of a list of components."""

    name: str
    rate: float | None  # of one unit
    count: float | None
    typed: str  # the cell that gives the rate or the mean time
    is_time: bool


def totals_among(entries: Sequence[ComponentRow]) -> dict[int, str]:
    """Finds the rows that are totals. A total's value is the sum of other rows, and there must be a
    second sign, such as its name. Returns that sign in words, by row index."""
    totals: dict[int, str] = {}
    counted = sum(entry.count is not None for entry in entries)
    for at, entry in enumerate(entries):
        is_named = has_total_word(entry.name) or not entry.name
        lacks_count = entry.count is None and 2 * counted > len(entries)
        above = [other for other in range(at) if other not in totals]
        groups = [above, [other for other in above if other > max(totals, default=-1)]]
        if is_named or lacks_count:
            below = list(range(at + 1, len(entries)))
            ends = (n for n, other in enumerate(below) if entries[other].count is None)
            groups += [below, below[: next(ends, 0)]]
        elif at < len(entries) - 1:
            continue
        # Two parts may have the same rate by chance, so a sum normally needs at least two rows.
        least = 1 if is_called_whole(entry.name) else 2
        sums = [[entries[other] for other in group] for group in groups if len(group) >= least]
        if any(_is_sum(entry, parts, is_named=is_named) for parts in sums):
            if is_named:
                totals[at] = "its name suggests a total" if entry.name else "it has no name"
            else:
                totals[at] = "it has no count" if lacks_count else "it is the last row"
    return totals


def _is_sum(entry: ComponentRow, parts: Sequence[ComponentRow], *, is_named: bool) -> bool:
    known = [(part.rate, part.count or 1) for part in parts if part.rate]
    if not entry.rate or not known or (len(known) == 1 and len(parts) > 1):
        return False
    sums = [fsum(rate * count for rate, count in known), fsum(rate for rate, _ in known)]
    if entry.is_time and is_named:
        sums.append(1 / fsum(1 / rate for rate, _ in known))  # a column of times, added up
    slack = min(_rounding(entry.typed), _NEAR if is_named else _CLOSE)
    slack = max(slack, _CLOSE if is_named else 1e-9)
    return any(abs(total / entry.rate - 1) <= slack for total in sums)


def _rounding(typed: str) -> float:
    """The largest relative rounding error of the typed number: half a unit in its last digit."""
    digits = int(re.sub(r"\D", "", re.split(r"[eE]", typed)[0])[:30] or 0)
    return 0.5 / digits if digits else 0
